import path from 'node:path';
import { statIfPresent } from '../../streams/fs/files.js';
import { STATE_KEY } from '../bucket/format/keys.js';
import { isFolder } from '../gitdir/small-files.js';
import { NotARepository } from '../object/errors.js';

/**
 * Throws a hint if a folder that is not a git repository holds a bucket: shell completion omits the `bucket:` prefix.
 */
export function refuseBucketFolder(location: string): void {
  if (!isFolder(location) || !statIfPresent(path.join(location, STATE_KEY))) return;
  throw new NotARepository(location, `it holds a bucket, whose location is bucket:${location}`);
}
