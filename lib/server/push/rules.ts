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
 * Refuses the commands that the config, or the refs as they are now, rule out. The transaction has the last word; this
 * spares a pack. Returns the ids of all the refs, hidden ones too.
 */
export async function checkAgainstRefs(
  session: Session,
  settings: ReceiveSettings,
  request: PushRequest,
): Promise<Set<string>> {
  const { repo, signal, isHidden } = session;
  const present = new Map<string, Ref>();
  const broken: string[] = [];
  const onBroken = (name: string): void => void broken.push(name);
  for await (const ref of repo.refs.list('refs/', { signal, onBroken })) present.set(ref.name, ref);
  const follow = (name: string): Promise<string | undefined> =>
    repo.refs.follow(name).catch((error: unknown) => {
      if (isBrokenRefError(error)) return undefined;
      throw error;
    });
  const current = {
    checkedOut: new Set(await repo.maintenance.checkedOutBranches?.()),
    head: await repo.refs.follow('HEAD'),
  };

  const objectionTo = async (command: PushCommand): Promise<string | undefined> => {
    const { name, after } = command;
    if (!/^refs\/.+\/./s.test(name) || !isRefName(name)) return 'funny refname';
    // A symbolic ref whose target is still to be made is in no listing.
    const ref = present.has(name) ? (present.get(name)!.target ?? name) : await follow(name);
    if (isHidden(name) || isHidden(ref ?? name)) return `deny ${after === null ? 'deleting' : 'updating'} a hidden ref`;
    if (ref === undefined) return 'the ref is damaged';
    command.ref = ref;
    if (settings.isForProcReceive(command))
      return 'receive.procReceiveRefs leaves it to a hook, and this server runs none';
    return objectionAsCurrent(settings, command, current);
  };
  for (const command of request.live) command.refusal = await objectionTo(command);
  refuseRivals(request.commands);
  for (const command of request.live) {
    const { name, ref, before } = command;
    const actual = present.get(ref)?.hexsha ?? null;
    if (actual !== before) command.refusal = describeRefError(new RefConflict(name, before, actual));
  }
  refuseNameConflicts(request, [...present.keys(), ...broken]);
  request.spreadRefusals();
  return new Set(Array.from(present.values(), ({ hexsha }) => hexsha));
}

function objectionAsCurrent(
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

/** What is wrong with where a branch would go, or what the repository's config has against it. */
export async function objectionToMove(
  { repo, signal }: Session,
  settings: ReceiveSettings,
  { name, ref, before, after }: PushCommand,
  objects: ObjectDBR,
): Promise<string | undefined> {
  // Git goes by the name alone, so a symbolic ref among the branches is protected wherever it leads.
  if (![name, ref].some((each) => each.startsWith('refs/heads/'))) return undefined;
  if (after === null) return settings.denyDeletes ? 'deletion prohibited' : undefined;
  if ((await objects.info(after)).type !== 'commit') return 'a branch must point to a commit';
  if (before === null || !settings.denyNonFastForwards) return undefined;
  const history = { objects, layout: repo.layout, shallow: () => repo.shallow() };
  return (await isAncestor(history, before, after, { signal })) ? undefined : 'non-fast-forward';
}

/** The commands for each ref that is written. */
export function groupByRef(commands: readonly PushCommand[]): PushCommand[][] {
  const byRef = new Map<string, PushCommand[]>();
  for (const command of commands) if (!byRef.get(command.ref)?.push(command)) byRef.set(command.ref, [command]);
  return [...byRef.values()];
}

/** Only a ref and its symbolic refs may be pushed together, and only if they agree, as in a mirror of a clone. */
function refuseRivals(commands: readonly PushCommand[]): void {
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

function refuseNameConflicts({ live, isAtomic }: PushRequest, present: readonly string[]): void {
  const created = live.filter(({ before, after }) => before === null && after !== null);
  if (created.length === 0) return;
  const names = new Set(present);
  // As in git, one transaction cannot both free a name and use it.
  if (!isAtomic) for (const { ref, after } of live) if (after === null) names.delete(ref);
  const insideOf = new Map<string, string>();
  const claim = (name: string): void => {
    names.add(name);
    for (const folder of foldersOf(name)) insideOf.set(folder, name);
  };
  names.forEach(claim);
  for (const command of created) {
    const other = insideOf.get(command.ref) ?? [...foldersOf(command.ref)].find((folder) => names.has(folder));
    if (other === undefined) claim(command.ref);
    else command.refusal = new RefNameConflict(command.ref, other).message;
  }
}

/** What the client is told of a transaction that others got in the way of; `undefined` for any other failure. */
export function describeRefError(error: unknown): string | undefined {
  if (error instanceof RefConflict) return `the ref has changed, so fetch first: ${error.message}`;
  if (error instanceof RefLocked) return 'the ref is locked by another process';
  return error instanceof RefNameConflict ? error.message : undefined;
}
