import fs from 'node:fs';
import path from 'node:path';
import { wrapIOError } from '../../streams/fs/files.js';
import type { PathspecOrigin } from '../diff/tree/pathspec-argument.js';
import type { Repository } from '../repo/repository.js';

/** Returns what the path arguments of a command that runs in the folder `location` are relative to. */
export function pathspecOrigin(repo: Repository, location: string, args: readonly string[]): PathspecOrigin {
  const prefix = repo.layout?.prefix;
  if (prefix === undefined || args.length === 0) return { prefix };
  const folder = wrapIOError('examine', location, () => fs.realpathSync(location));
  return { prefix, workTree: path.resolve(folder, prefix.replace(/[^/]+/g, '..')) };
}
