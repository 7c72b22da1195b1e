import type { ObjectDBR } from '../../db/object-db-r.js';
import { RefConflict, RefLocked, RefNameConflict } from '../../refs/errors.js';
import { foldersOf, isRefName } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import { isAncestor } from '../../repo/history/ancestry.js';
import { servedRefs } from '../advertise.js';
import type { Session } from '../session.js';
import type { PushCommand, PushRequest } from './request.js';

export type RefsByName = ReadonlyMap<string, Ref>;

/** Refuses the commands that the refs as they are now rule out. The transaction has the last word; this spares a pack. */
export async function checkAgainstRefs(session: Session, request: PushRequest): Promise<RefsByName> {
  const { refs, storage } = session.repo;
  const present = new Map<string, Ref>();
  for await (const ref of servedRefs(session)) present.set(ref.name, ref);
  const checkedOut = await storage.checkedOutBranches?.();
  const head = await refs.follow('HEAD');
  const written = new Map<string, PushCommand>();

  const objectionTo = async (command: PushCommand): Promise<string | undefined> => {
    const { name, before, after } = command;
    if (!/^refs\/.+\/./s.test(name) || !isRefName(name)) return 'funny refname';
    // A symbolic ref whose target is still to be made is in no listing.
    const ref = (command.ref = present.has(name) ? (present.get(name)!.target ?? name) : await refs.follow(name));
    const twin = written.get(ref);
    if (twin && twin.after !== after) return `${twin.name} is the same ref, and is pushed too`;
    if (checkedOut?.has(ref)) return 'branch is currently checked out';
    if (after === null && ref === head) return 'deletion of the current branch prohibited';
    const actual = present.get(ref)?.hexsha ?? null;
    if (actual !== before) return describeRefError(new RefConflict(name, before, actual));
    written.set(ref, command);
    return undefined;
  };
  for (const command of request.live) command.refusal = await objectionTo(command);
  refuseNameConflicts(request.live, present);
  request.spreadRefusals();
  return present;
}

/** What is wrong with where a branch would go, or what the repository's config has against it. */
export async function objectionToMove(
  { repo, signal }: Session,
  { ref, before, after }: PushCommand,
  objects: ObjectDBR,
): Promise<string | undefined> {
  if (!ref.startsWith('refs/heads/')) return undefined;
  const { layout } = repo;
  if (after === null) return layout?.config.getBoolean('receive.denydeletes') ? 'deletion prohibited' : undefined;
  if ((await objects.info(after)).type !== 'commit') return 'a branch must point to a commit';
  if (before === null || !layout?.config.getBoolean('receive.denynonfastforwards')) return undefined;
  const history = { objects, layout, shallow: () => repo.shallow() };
  return (await isAncestor(history, before, after, { signal })) ? undefined : 'non-fast-forward';
}

function refuseNameConflicts(commands: readonly PushCommand[], present: RefsByName): void {
  const created = commands.filter(({ before, after }) => before === null && after !== null);
  if (created.length === 0) return;
  const names = new Set(present.keys());
  for (const { ref, after } of commands) if (after === null) names.delete(ref);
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
