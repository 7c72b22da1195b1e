import path from 'node:path';
import { followLinks } from '../../gitdir/small-files.js';
import { LockFiles } from '../../refs/files/lock-files.js';
import { foldersOf } from '../../refs/names.js';
import { parseRefStorage, refFoldersOf } from '../../refs/ref-storage.js';
import { readWriteSettings } from '../../refs/settings.js';
import type { RefUpdate } from '../../refs/updates.js';
import type { RefFolders } from '../../refs/worktrees.js';
import { messageFor } from '../errors.js';
import type { Session } from '../session.js';
import type { PushCommand, PushRequest } from './request.js';
import { describeRefError, groupByRef } from './rules.js';

/** Runs one transaction, on one command for each ref. */
type Transact = (commands: readonly PushCommand[]) => Promise<void>;

/**
 * Carries out the live commands by compare-and-swap. It no longer heeds the client's leaving, since the pack is in.
 * Returns the first failure that was the store's own.
 */
export function moveRefs({ repo }: Session, request: PushRequest): Promise<unknown> {
  // Deletions go first, since they may free a name.
  const commands = request.live.toSorted((a, b) => Number(b.after === null) - Number(a.after === null));
  return refuseFailing(commands, request.isAtomic, (part) => {
    const updates = part.map(({ ref, before, after }) => ({ name: ref, hexsha: after, expected: before }));
    return repo.refs.transaction(updates, { message: 'push' });
  });
}

/**
 * Takes the locks that `moveRefs` will need and changes nothing, so that a ref which is locked or cannot be written is
 * refused before the pack is stored. Returns the first failure that was the store's own.
 */
export async function rehearseMoves(session: Session, request: PushRequest): Promise<unknown> {
  const { repo, signal } = session;
  const { live, isAtomic } = request;
  const head = await repo.refs.follow('HEAD');
  const deleted = new Set(live.filter(({ after }) => after === null).map(({ ref }) => ref));
  // A ref cannot be locked while another has the name of its folder.
  const commands = live.filter(({ ref }) => ![...foldersOf(ref)].some((folder) => deleted.has(folder)));
  return refuseFailing(commands, isAtomic, async (part) => {
    // Moving the current branch locks HEAD too, for its reflog.
    const checks = part.map(({ ref, before }) => ({ name: ref === head ? 'HEAD' : ref, expected: before }));
    await repo.refs.transaction([...checks, ...(filesFolders(repo) ? [] : freeFolders(part))], { signal });
    // Other pushes fall back on one transaction for each ref.
    if ((isAtomic && part.length > 1) || part.some(({ after }) => after === null)) await tryPackedRefsLock(session);
  });
}

/** No listing shows a symbolic ref without a target, yet its name is taken. In files, taking the lock finds it. */
function freeFolders(commands: readonly PushCommand[]): RefUpdate[] {
  const created = commands.filter(({ before, after }) => before === null && after !== null);
  const folders = new Set(created.flatMap(({ ref }) => [...foldersOf(ref)]));
  return Array.from(folders, (name) => ({ name, expected: null, follow: false }));
}

/** Where the refs are, if they are kept in files. */
function filesFolders({ layout }: Session['repo']): RefFolders | undefined {
  if (layout?.gitDir === undefined || layout.commonDir === undefined) return undefined;
  const { format, folder } = parseRefStorage(layout.env.GIT_REFERENCE_BACKEND ?? layout.refStorage);
  return format === 'files' ? refFoldersOf({ gitDir: layout.gitDir, commonDir: layout.commonDir }, folder) : undefined;
}

/** In files, deleting a ref or moving several takes this lock, which a transaction that only verifies does not. */
async function tryPackedRefsLock({ repo, config, signal }: Session): Promise<void> {
  const folders = filesFolders(repo);
  if (!folders || !config) return;
  const { permissions, packedTimeout } = readWriteSettings(config, folders);
  const disk = new LockFiles(permissions);
  await disk.lock(followLinks(path.join(folders.commonDir, 'packed-refs')), packedTimeout, signal);
  await disk.release();
}

/** One transaction for all is far cheaper than one each. If it fails, halving finds the refs that are to blame. */
async function refuseFailing(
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
        for (const command of groups.flat()) command.refusal = reason ?? messageFor(error);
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
