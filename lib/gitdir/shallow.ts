import { localPaths, readIfPresent } from '../../streams/platform/files.js';
import { CorruptObject } from '../object/errors.js';
import { ID_LENGTH, isHex, type ObjectFormat } from '../object/id.js';
import type { GitLayout } from './discover.js';

/** Returns the hex ids in the `shallow` file: a shallow clone's boundary. A fetch changes it, so do not cache it. */
export function readShallow({ commonDir, objectFormat }: Pick<GitLayout, 'commonDir' | 'objectFormat'>): Set<string> {
  if (commonDir === undefined) return new Set();
  const file = localPaths.join(commonDir, 'shallow');
  return parseShallow(readIfPresent(file), file, objectFormat);
}

export function formatShallow(commits: ReadonlySet<string>): Buffer {
  return Buffer.from(`${[...commits].sort().join('\n')}\n`);
}

export function parseShallow(bytes: Buffer | undefined, file: string, objectFormat: ObjectFormat): Set<string> {
  const commits = new Set<string>();
  for (const line of (bytes?.toString('latin1') ?? '').matchAll(/[^\r\n]+/g)) {
    const [id] = line;
    if (id.length !== 2 * ID_LENGTH[objectFormat] || !isHex(id))
      throw new CorruptObject(file, line.index, 'expected an id');
    commits.add(id.toLowerCase());
  }
  return commits;
}
