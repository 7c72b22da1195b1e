// The files of `git update-server-info`, from which a reader on a static host learns of the refs and the packs.
import path from 'node:path';
import { statIfPresent } from '../../../streams/fs/files.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import type { GitLayout } from '../../gitdir/discover.js';
import { Permissions } from '../../gitdir/permissions.js';
import { refNameToBytes } from '../../refs/names.js';
import type { RefStore } from '../../refs/ref-store.js';
import type { FolderRepository } from '../folder-repository.js';
import { packsIn } from './paths.js';

const LINES_PER_WRITE = 1024;
const FILE_MODE = 0o666;

/** Rewrites both files: those that exist or, with `create`, in any case. The packs go first, since refs lead to them. */
export async function updateServerInfo({ layout, refs }: FolderRepository, create = false): Promise<void> {
  await updateInfoPacks(layout, create);
  if (layout.commonDir !== undefined)
    await rewrite(layout, path.join(layout.commonDir, 'info', 'refs'), create, refLines(refs));
}

export function updateInfoPacks(layout: GitLayout, create = false): Promise<void> {
  const lines = packsIn(layout.objectsDir).map((base) => `P ${path.basename(base)}.pack\n`);
  return rewrite(layout, path.join(layout.objectsDir, 'info', 'packs'), create, [`${lines.join('')}\n`]);
}

/** As in git, a broken ref is left out. */
async function* refLines(refs: RefStore): AsyncGenerator<string, void> {
  const lines: string[] = [];
  for await (const { name, hexsha, peeled } of refs.list('refs/', { peel: true, onBroken: () => {} })) {
    lines.push(`${hexsha}\t${name}\n`);
    if (peeled) lines.push(`${peeled}\t${name}^{}\n`);
    if (lines.length >= LINES_PER_WRITE) yield lines.splice(0).join('');
  }
  yield lines.join('');
}

async function rewrite(
  { config }: GitLayout,
  target: string,
  create: boolean,
  texts: Iterable<string> | AsyncIterable<string>,
): Promise<void> {
  if (!create && !statIfPresent(target)) return;
  const permissions = Permissions.of(config);
  permissions.makeFolder(path.dirname(target));
  const file = new StagedFile(path.dirname(target), `tmp_${path.basename(target)}_`, FILE_MODE);
  try {
    for await (const text of texts) file.append(refNameToBytes(text));
    permissions.apply(file.path);
    await file.sync();
    file.replace(target);
  } finally {
    file.discard();
  }
}
