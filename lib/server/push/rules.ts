import type { ObjectDBR } from '../../db/object-db-r.js';
import { isAncestor } from '../../history/ancestry.js';
import { RefConflict, RefLocked, RefNameConflict } from '../../refs/errors.js';
import { foldersOf, isRefName } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import { isBrokenRefError } from '../../refs/transaction.js';
import type { Session } from '../session.js';
import type { PushCommand, PushRequest } from './request.js';
import type { ReceiveSettings } from './settings.js';

/**
 * Refuses the commands that the config or the current refs rule out. The transaction is authoritative; this early check
 * avoids storing a pack needlessly. Returns the ids of all refs, including hidden ones.
 */
export async function checkAgainstRefs(
  session: Session,
  settings: ReceiveSettings,
  request: PushRequest,
): Promise<Set<string>> {
  const { repo, signal, isHidden } = session;
  const existing = new Map<string, Ref>();
  const broken: string[] = [];
  const onBroken = (name: string): void => void broken.push(name);
  for await (const ref of repo.refs.list('refs/', { signal, onBroken })) existing.set(ref.name, ref);
  const follow = (name: string): Promise<string | undefined> =>
    repo.refs.follow(name).catch((error: unknown) => {
      if (isBrokenRefError(error)) return undefined;
      throw error;
    });
  const current = {
    checkedOut: new Set(await repo.maintenance.checkedOutBranches?.()),
    head: await repo.refs.follow('HEAD'),
  };

  const refusalFor = async (command: PushCommand): Promise<string | undefined> => {
    const { name, after } = command;
    if (!/^refs\/.+\/./s.test(name) || !isRefName(name)) return 'funny refname';
    // A dangling symbolic ref is not listed.
    const ref = existing.has(name) ? (existing.get(name)!.target ?? name) : await follow(name);
    if (isHidden(name) || isHidden(ref ?? name)) return `deny ${after === null ? 'deleting' : 'updating'} a hidden ref`;
    if (ref === undefined) return 'the ref is damaged';
    command.ref = ref;
    if (settings.isForProcReceive(command))
      return 'receive.procReceiveRefs leaves it to a hook, and this server runs none';
    return currentBranchRefusal(settings, command, current);
  };
  for (const command of request.pending) command.refusal = await refusalFor(command);
  refuseDuplicateUpdates(request.commands);
  for (const command of request.pending) {
    const { name, ref, before } = command;
    const actual = existing.get(ref)?.hexsha ?? null;
    if (actual !== before) command.refusal = describeRefError(new RefConflict(name, before, actual));
  }
  refuseNameConflicts(request, [...existing.keys(), ...broken]);
  request.enforceAtomic();
  return new Set(Array.from(existing.values(), ({ hexsha }) => hexsha));
}

function currentBranchRefusal(
  { denyCurrentBranch, denyDeleteCurrent }: ReceiveSettings,
  command: PushCommand,
  { checkedOut, head }: { checkedOut: ReadonlySet<string>; head: string },
): string | undefined {
  const { ref, after } = command;
  if (checkedOut.has(ref)) {
    if (denyCurrentBranch === 'refuse') return 'branch is currently checked out';
    if (denyCurrentBranch === 'updateinstead') {
      return 'branch is currently checked out, and this server cannot obey receive.denyCurrentBranch=updateInstead';
    }
    if (denyCurrentBranch === 'warn') command.warning = 'updating the current branch';
  }
  if (after !== null || (ref !== head && !checkedOut.has(ref)) || denyDeleteCurrent === 'ignore') return undefined;
  if (denyDeleteCurrent !== 'warn') return 'deletion of the current branch prohibited';
  command.warning = 'deleting the current branch';
  return undefined;
}

/** Returns why a branch update is refused: not a commit, `receive.denyDeletes` or `receive.denyNonFastForwards`. */
export async function branchUpdateRefusal(
  { repo, signal }: Session,
  settings: ReceiveSettings,
  { name, ref, before, after }: PushCommand,
  objects: ObjectDBR,
): Promise<string | undefined> {
  // Git goes by the name alone, so a symbolic ref under `refs/heads/` is protected whatever its target.
  if (![name, ref].some((each) => each.startsWith('refs/heads/'))) return undefined;
  if (after === null) return settings.denyDeletes ? 'deletion prohibited' : undefined;
  if ((await objects.info(after)).type !== 'commit') return 'a branch must point to a commit';
  if (before === null || !settings.denyNonFastForwards) return undefined;
  const history = { objects, layout: repo.layout, shallow: () => repo.shallow() };
  return (await isAncestor(history, before, after, { signal })) ? undefined : 'non-fast-forward';
}

/** Groups commands by the ref that they write, after following symbolic refs. */
export function groupByRef(commands: readonly PushCommand[]): PushCommand[][] {
  const byRef = new Map<string, PushCommand[]>();
  for (const command of commands) if (!byRef.get(command.ref)?.push(command)) byRef.set(command.ref, [command]);
  return [...byRef.values()];
}

/**
 * Several commands may write one ref only as that ref and its symbolic refs, with equal ids, as in a mirror of a clone.
 */
function refuseDuplicateUpdates(commands: readonly PushCommand[]): void {
  for (const group of groupByRef(commands)) {
    if (group.length === 1) continue;
    const { ref, before, after } = group[0]!;
    const names = new Set(group.map(({ name }) => name));
    const agree = group.every((command) => command.before === before && command.after === after);
    const reason =
      names.size < group.length || !names.has(ref)
        ? 'the same ref is pushed twice'
        : agree
          ? group.find(({ refusal }) => refusal !== undefined)?.refusal
          : 'inconsistent aliased update';
    for (const command of group) command.refusal ??= reason;
  }
}

function refuseNameConflicts({ pending, isAtomic }: PushRequest, existing: readonly string[]): void {
  const created = pending.filter(({ before, after }) => before === null && after !== null);
  if (created.length === 0) return;
  const names = new Set(existing);
  // As in git, one transaction cannot both free a name and use it.
  if (!isAtomic) for (const { ref, after } of pending) if (after === null) names.delete(ref);
  const refInFolder = new Map<string, string>();
  const claim = (name: string): void => {
    names.add(name);
    for (const folder of foldersOf(name)) refInFolder.set(folder, name);
  };
  names.forEach(claim);
  for (const command of created) {
    const other = refInFolder.get(command.ref) ?? [...foldersOf(command.ref)].find((folder) => names.has(folder));
    if (other === undefined) claim(command.ref);
    else command.refusal = new RefNameConflict(command.ref, other).message;
  }
}

/** Returns the client's message for a ref conflict or lock timeout; `undefined` for any other error. */
export function describeRefError(error: unknown): string | undefined {
  if (error instanceof RefConflict) return `the ref has changed, so fetch first: ${error.message}`;
  if (error instanceof RefLocked) return 'the ref is locked by another process';
  return error instanceof RefNameConflict ? error.message : undefined;
}
