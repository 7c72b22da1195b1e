import path from 'node:path';
import { followLinks } from '../../gitdir/small-files.js';
import { LockFiles } from '../../refs/files/lock-files.js';
import { foldersOf } from '../../refs/names.js';
import { parseRefStorage, refFoldersOf } from '../../refs/ref-storage.js';
import { readWriteSettings } from '../../refs/settings.js';
import type { RefUpdate } from '../../refs/updates.js';
import type { RefFolders } from '../../refs/worktrees.js';
import { clientMessageFor } from '../errors.js';
import type { Session } from '../session.js';
import type { PushCommand, PushRequest } from './request.js';
import { describeRefError, groupByRef } from './rules.js';

/** Runs one ref transaction, with one command per ref. */
type Transact = (commands: readonly PushCommand[]) => Promise<void>;

/**
 * Applies the pending commands by compare-and-swap. It ignores a client disconnect, since the pack is already stored.
 * Returns the first internal error of the ref store, if any.
 */
export function updateRefs({ repo }: Session, request: PushRequest): Promise<unknown> {
  // Deletions go first, since they may free a name.
  const commands = request.pending.toSorted((a, b) => Number(b.after === null) - Number(a.after === null));
  return transactOrBisect(commands, request.isAtomic, (part) => {
    const updates = part.map(({ ref, before, after }) => ({ name: ref, hexsha: after, expected: before }));
    return repo.refs.transaction(updates, { message: 'push' });
  });
}

/**
 * Takes the locks that `updateRefs` will need but changes nothing, so that a locked or unwritable ref is refused before
 * the pack is stored. Returns the first internal error of the ref store, if any.
 */
export async function dryRunRefUpdates(session: Session, request: PushRequest): Promise<unknown> {
  const { repo, signal } = session;
  const { pending, isAtomic } = request;
  const head = await repo.refs.follow('HEAD');
  const deleted = new Set(pending.filter(({ after }) => after === null).map(({ ref }) => ref));
  // A ref cannot be locked while its parent folder's name is still a ref.
  const commands = pending.filter(({ ref }) => ![...foldersOf(ref)].some((folder) => deleted.has(folder)));
  return transactOrBisect(commands, isAtomic, async (part) => {
    // Updating the current branch locks HEAD too, for its reflog.
    const checks = part.map(({ ref, before }) => ({ name: ref === head ? 'HEAD' : ref, expected: before }));
    await repo.refs.transaction([...checks, ...(filesBackendFolders(repo) ? [] : parentNameChecks(part))], { signal });
    // A non-atomic push can fall back to one transaction per ref, which needs no `packed-refs` lock.
    if ((isAtomic && part.length > 1) || part.some(({ after }) => after === null)) await tryPackedRefsLock(session);
  });
}

/**
 * A dangling symbolic ref is not listed, yet can cause a directory/file conflict. The files backend finds it on
 * locking.
 */
function parentNameChecks(commands: readonly PushCommand[]): RefUpdate[] {
  const created = commands.filter(({ before, after }) => before === null && after !== null);
  const folders = new Set(created.flatMap(({ ref }) => [...foldersOf(ref)]));
  return Array.from(folders, (name) => ({ name, expected: null, follow: false }));
}

/** Returns the ref folders if the repository uses the files backend. */
function filesBackendFolders({ layout }: Session['repo']): RefFolders | undefined {
  if (layout?.gitDir === undefined || layout.commonDir === undefined) return undefined;
  const { format, folder } = parseRefStorage(layout.env.GIT_REFERENCE_BACKEND ?? layout.refStorage);
  return format === 'files' ? refFoldersOf({ gitDir: layout.gitDir, commonDir: layout.commonDir }, folder) : undefined;
}

/** The files backend locks `packed-refs` to delete a ref or update several, but not in a verify-only transaction. */
async function tryPackedRefsLock({ repo, config, signal }: Session): Promise<void> {
  const folders = filesBackendFolders(repo);
  if (!folders || !config) return;
  const { permissions, packedTimeout } = readWriteSettings(config, folders);
  const lockFiles = new LockFiles(permissions);
  await lockFiles.lock(followLinks(path.join(folders.commonDir, 'packed-refs')), packedTimeout, signal);
  await lockFiles.release();
}

/** One transaction for all is far cheaper than one each. If it fails, bisection finds the refs that fail. */
async function transactOrBisect(
  commands: readonly PushCommand[],
  isAtomic: boolean,
  transact: Transact,
): Promise<unknown> {
  let failure: unknown;
  const attempt = async (groups: readonly PushCommand[][]): Promise<void> => {
    try {
      await transact(groups.map(([command]) => command!));
    } catch (error) {
      const reason = describeRefError(error);
      if (reason === undefined) failure ??= error;
      if (isAtomic || groups.length === 1 || reason === undefined) {
        for (const command of groups.flat()) command.refusal = reason ?? clientMessageFor(error);
        return;
      }
      const half = Math.ceil(groups.length / 2);
      await attempt(groups.slice(0, half));
      await attempt(groups.slice(half));
    }
  };
  if (commands.length > 0) await attempt(groupByRef(commands));
  return failure;
}
