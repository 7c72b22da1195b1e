import path from 'node:path';
import { isOverdue, pace } from '../../streams/async/pacing.js';
import { listIfPresent } from '../../streams/fs/files.js';
import { isFolder, readStart } from '../gitdir/small-files.js';
import { ID_LENGTH, type ObjectFormat } from '../object/id.js';
import { brokenBy, type BrokenRef, followChain, type RefView } from './view.js';
import { type RefFolders, type RefPlace, WORKTREE_PREFIXES } from './worktrees.js';

type Found = string | BrokenRef;

/** Where a rebase that is under way keeps the way back, and the changes that it put aside. */
const REBASE_FILES = ['apply', 'merge'].flatMap((kind) => [`rebase-${kind}/autostash`, `rebase-${kind}/orig-head`]);

/**
 * What git's gc keeps in each work tree besides the shared refs and the index: reflogs, a rebase's files, and the HEAD
 * and private refs of the other work trees. ORIG_HEAD, FETCH_HEAD and their like keep nothing.
 */
export async function* retainedIds(
  { repository, folders }: RefPlace,
  format: ObjectFormat,
  viewOf: (folders: RefFolders) => RefView | Promise<RefView>,
): AsyncGenerator<Found, void> {
  const linked = [repository, folders].flatMap(({ commonDir }) =>
    listIfPresent(path.join(commonDir, 'worktrees'))
      .map((name) => `worktrees/${name}/`)
      .filter((worktree) => isFolder(path.join(commonDir, worktree))),
  );
  for (const worktree of new Set(['', ...linked])) {
    const gitDir = path.resolve(folders.commonDir, worktree);
    const view = await viewOf({ gitDir, commonDir: folders.commonDir });
    const parts = [
      ...REBASE_FILES.map((file) =>
        guarded(file, () => idInFile(path.join(repository.commonDir, worktree, file), format)),
      ),
      ...(gitDir === folders.gitDir
        ? []
        : [guarded('HEAD', () => headOf(view)), guarded('refs/', () => privateTips(view))]),
      guarded('logs/', () => view.loggedIds?.() ?? []),
    ];
    try {
      for (const part of parts) {
        for (const found of part) {
          if (isOverdue()) await pace();
          yield typeof found === 'string' ? found : { ...found, name: worktree + found.name };
        }
      }
    } finally {
      view.close?.();
    }
  }
}

function* guarded(name: string, read: () => Iterable<Found>): Generator<Found> {
  try {
    yield* read();
  } catch (error) {
    yield brokenBy(name, error);
  }
}

function idInFile(file: string, format: ObjectFormat): string[] {
  const text = readStart(file)?.toString('latin1').trim().toLowerCase() ?? '';
  return [...(new RegExp(`^[\\da-f]{${2 * ID_LENGTH[format]}}`).exec(text) ?? [])];
}

function headOf(view: RefView): string[] {
  const { ref } = followChain(view, 'HEAD', view.read('HEAD'));
  return ref ? [ref.hexsha] : [];
}

function* privateTips(view: RefView): Generator<Found> {
  for (const prefix of WORKTREE_PREFIXES) {
    for (const ref of view.list(prefix)) {
      if ('error' in ref) yield ref;
      else if (ref.hexsha !== undefined) yield ref.hexsha;
    }
  }
}
