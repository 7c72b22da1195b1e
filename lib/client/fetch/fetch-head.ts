import fs from 'node:fs';
import path from 'node:path';
import { wrapIOError } from '../../../streams/fs/files.js';
import { Permissions } from '../../gitdir/permissions.js';
import { refNameToBytes } from '../../refs/names.js';
import type { Repository } from '../../repo/repository.js';
import type { RemoteRef } from '../results.js';

/**
 * Records what was fetched in a folder's `FETCH_HEAD`.
 *
 * @param isForMerge Whether `git merge FETCH_HEAD` is to take the ref. Those come first.
 */
export function writeFetchHead(
  { layout }: Repository,
  refs: readonly RemoteRef[],
  isForMerge: (ref: RemoteRef) => boolean,
  url: string,
): void {
  if (layout?.gitDir === undefined) return;
  const lines = refs
    .toSorted((a, b) => Number(isForMerge(b)) - Number(isForMerge(a)))
    .map(
      (ref) =>
        `${ref.hexsha}\t${isForMerge(ref) ? '' : 'not-for-merge'}\t${describe(ref.name)}${url.replace(/(\.git)?\/*$/, '').replaceAll('\n', '\\n')}\n`,
    );
  const file = path.join(layout.gitDir, 'FETCH_HEAD');
  const isNew = !fs.existsSync(file);
  wrapIOError('write', file, () => fs.writeFileSync(file, refNameToBytes(lines.join(''))));
  if (isNew) Permissions.of(layout.config).apply(file);
}

function describe(name: string): string {
  const [, folder, rest] = /^refs\/(heads|tags|remotes)\/(.*)$/s.exec(name) ?? [];
  const kind = { heads: 'branch', tags: 'tag', remotes: 'remote-tracking branch' }[folder ?? ''];
  return name === 'HEAD' ? '' : kind ? `${kind} '${rest}' of ` : `'${name}' of `;
}
