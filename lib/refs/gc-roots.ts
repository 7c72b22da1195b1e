import path from 'node:path';
import { pace, shouldYield } from '../../streams/async/pacing.js';
import { listIfPresent } from '../../streams/fs/files.js';
import { isFolder, readFileStart } from '../gitdir/small-files.js';
import { ID_LENGTH, type ObjectFormat } from '../object/id.js';
import { type BrokenRef, followChain, type RefView, toBrokenRef } from './view.js';
import { type RefFolders, type RefStoreLocation, WORKTREE_PREFIXES } from './worktrees.js';

type IdOrBroken = string | BrokenRef;

/** The files in which a rebase in progress records its autostash and the original HEAD. */
const REBASE_FILES = ['apply', 'merge'].flatMap((kind) => [`rebase-${kind}/autostash`, `rebase-${kind}/orig-head`]);

/**
 * Yields git's gc roots in each work tree, other than shared refs and the index: reflogs, rebase state, and the HEAD
 * and per-worktree refs of the other work trees. ORIG_HEAD, FETCH_HEAD and the like are not roots.
 */
export async function* gcRoots(
  { repository, folders }: RefStoreLocation,
  format: ObjectFormat,
  viewOf: (folders: RefFolders) => RefView | Promise<RefView>,
): AsyncGenerator<IdOrBroken, void> {
  const linked = [repository, folders].flatMap(({ commonDir }) =>
    listIfPresent(path.join(commonDir, 'worktrees'))
      .map((name) => `worktrees/${name}/`)
      .filter((worktree) => isFolder(path.join(commonDir, worktree))),
  );
  for (const worktree of new Set(['', ...linked])) {
    const gitDir = path.resolve(folders.commonDir, worktree);
    const view = await viewOf({ gitDir, commonDir: folders.commonDir });
    const sources = [
      ...REBASE_FILES.map((file) =>
        catchBroken(file, () => idInFile(path.join(repository.commonDir, worktree, file), format)),
      ),
      ...(gitDir === folders.gitDir
        ? []
        : [catchBroken('HEAD', () => headOf(view)), catchBroken('refs/', () => perWorktreeTips(view))]),
      catchBroken('logs/', () => view.loggedIds?.() ?? []),
    ];
    try {
      for (const source of sources) {
        for (const found of source) {
          if (shouldYield()) await pace();
          yield typeof found === 'string' ? found : { ...found, name: worktree + found.name };
        }
      }
    } finally {
      view.close?.();
    }
  }
}

function* catchBroken(name: string, read: () => Iterable<IdOrBroken>): Generator<IdOrBroken> {
  try {
    yield* read();
  } catch (error) {
    yield toBrokenRef(name, error);
  }
}

function idInFile(file: string, format: ObjectFormat): string[] {
  const text = readFileStart(file)?.toString('latin1').trim().toLowerCase() ?? '';
  return [...(new RegExp(`^[\\da-f]{${2 * ID_LENGTH[format]}}`).exec(text) ?? [])];
}

function headOf(view: RefView): string[] {
  const { ref } = followChain(view, 'HEAD', view.read('HEAD'));
  return ref ? [ref.hexsha] : [];
}

function* perWorktreeTips(view: RefView): Generator<IdOrBroken> {
  for (const prefix of WORKTREE_PREFIXES) {
    for (const ref of view.list(prefix)) {
      if ('error' in ref) yield ref;
      else if (ref.hexsha !== undefined) yield ref.hexsha;
    }
  }
}
