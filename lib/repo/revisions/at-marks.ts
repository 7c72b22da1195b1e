// The `@{…}` revision forms (gitrevisions), which read reflogs and the config.
import type { GitConfig } from '../../gitdir/config/config.js';
import { BadName } from '../../object/errors.js';
import type { RefStore } from '../../refs/ref-store.js';
import { applyRefspecs, parseRefspec } from '../../refs/refspec.js';
import type { ReflogEntry } from '../../refs/view.js';
import { NoTracking, ReflogTooShort, UnsupportedRevision } from './parse.js';
import { findRef, refsNamed } from './ref-names.js';
import type { RevisionScope } from './scope.js';

const BRANCH_PREFIX = 'refs/heads/';
/** Git treats a number this large or larger as a timestamp. */
const MIN_TIMESTAMP = 100_000_000;

/** Replaces `@{-n}`, `@{upstream}` and `@{push}` with the names that they stand for. */
export async function expandMarks(scope: RevisionScope, name: string, text: string): Promise<string> {
  const [previous, count] = /^@\{-(\d+)\}/.exec(name) ?? [];
  if (previous) name = (await previousCheckout(scope.refs, Number(count), text)) + name.slice(previous.length);
  for (let mark; (mark = /@\{(u|upstream|push)\}/i.exec(name));) {
    const tracking = new BranchTracking(scope, await branchOf(scope.refs, name.slice(0, mark.index), text), text);
    const full = await (mark[1]!.toLowerCase() === 'push' ? tracking.push() : tracking.upstream());
    if (full.includes('@{')) throw new BadName(text, `the config leads to '${full}', which is no ref name`);
    name = full + name.slice(mark.index + mark[0].length);
  }
  return name;
}

/** Resolves `<ref>@{n}` to an id. Returns `undefined` if the name has another form. */
export async function resolveReflogEntry(refs: RefStore, name: string, text: string): Promise<string | undefined> {
  const start = name.lastIndexOf('@{');
  const selector = start >= 0 && name.endsWith('}') ? name.slice(start + 2, -1) : '';
  if (selector === '' || selector.startsWith('-')) return undefined;
  const count = /^\d+$/.test(selector) ? Number(selector) : Infinity;
  if (count >= MIN_TIMESTAMP) throw new UnsupportedRevision(text, 'dates in @{…} are not supported; give a count');

  const short = name.slice(0, start);
  for await (const ref of refsNamed(refs, short === '' || short === '@' ? 'HEAD' : short)) {
    if (short === '' && count === 0) return ref.hexsha;
    // A bare `@{n}` uses the current branch's reflog, not HEAD's.
    for (const log of short === '' ? [ref.target ?? ref.name] : new Set([ref.name, ref.target ?? ref.name])) {
      const entries = await newestEntries(refs.reflog(log), count + 1);
      if (entries.length === 0) continue;
      // Like git, use the ref's current value if there is no newer entry, or if that entry has no old id.
      if (count < entries.length) return (entries[count - 1]?.before && entries[count]!.after) ?? ref.hexsha;
      const oldest = count === entries.length && entries.at(-1)!.before;
      if (oldest) return oldest;
      throw new ReflogTooShort(text, `the reflog of ${log} ends at @{${entries.length - 1}}`);
    }
  }
  throw new BadName(text, 'no ref of that name has a reflog');
}

async function previousCheckout(refs: RefStore, count: number, text: string): Promise<string> {
  const movedFrom = ({ message }: ReflogEntry): string | undefined =>
    /^checkout: moving from (.*?) to /.exec(message)?.[1];
  const entry = (await newestEntries(refs.reflog('HEAD'), count, movedFrom))[count - 1];
  if (!entry) throw new BadName(text, 'the reflog of HEAD has no such checkout');
  return movedFrom(entry)!;
}

/** Returns the last `count` entries that match `isWanted`, newest first. */
async function newestEntries(
  log: AsyncIterable<ReflogEntry>,
  count: number,
  isWanted: (entry: ReflogEntry) => unknown = () => true,
): Promise<ReflogEntry[]> {
  const kept: ReflogEntry[] = [];
  for await (const entry of log) if (isWanted(entry) && kept.push(entry) > 2 * count) kept.splice(0, count + 1);
  return kept.reverse().slice(0, count);
}

async function branchOf(refs: RefStore, name: string, text: string): Promise<string> {
  if (!['', '@', 'HEAD'].includes(name)) return name;
  const current = await refs.follow('HEAD');
  if (!current.startsWith(BRANCH_PREFIX)) throw new NoTracking(text, 'HEAD is on no branch');
  return current.slice(BRANCH_PREFIX.length);
}

/** Finds the remote-tracking refs for a branch's `@{upstream}` and `@{push}`. */
class BranchTracking {
  readonly #scope: RevisionScope;
  readonly #branch: string;
  readonly #text: string;

  constructor(scope: RevisionScope, branch: string, text: string) {
    this.#scope = scope;
    this.#branch = branch;
    this.#text = text;
  }

  async upstream(): Promise<string> {
    const remote = this.#configValues(`branch.${this.#branch}.remote`).at(-1);
    const [merge] = this.#configValues(`branch.${this.#branch}.merge`);
    if (!remote || !merge) this.#fail(`the branch '${this.#branch}' has no upstream`);
    return remote === '.'
      ? ((await findRef(this.#scope.refs, merge))?.name ?? merge)
      : this.#trackingRef(remote, merge);
  }

  async push(): Promise<string> {
    const keys = [`branch.${this.#branch}.remote`, 'remote.pushdefault', `branch.${this.#branch}.pushremote`];
    const remote = keys.flatMap((key) => this.#configValues(key)).at(-1) ?? this.#defaultRemote();
    const name = BRANCH_PREFIX + this.#branch;
    const refspecs = this.#configValues(`remote.${remote}.push`);
    if (refspecs.length > 0) {
      return this.#trackingRef(
        remote,
        applyRefspecs(refspecs.map(parseRefspec), name) ?? this.#fail(`remote.${remote}.push leaves out ${name}`),
      );
    }
    const isMirror = this.#config?.getBoolean(`remote.${remote}.mirror`);
    const mode = isMirror ? 'current' : (this.#configValues('push.default').at(-1) ?? 'simple');
    if (mode === 'nothing') this.#fail("push.default is 'nothing'");
    if (mode === 'upstream' || mode === 'tracking') return this.upstream();
    const tracked = this.#trackingRef(remote, name);
    if (mode === 'simple' && tracked !== (await this.upstream())) {
      this.#fail(`push.default is 'simple', and ${tracked} is not the upstream`);
    }
    return tracked;
  }

  #defaultRemote(): string {
    const entries = this.#config?.entries ?? [];
    const remotes = [...new Set(entries.flatMap(({ key }) => /^remote\.(.+)\.[^.]+$/.exec(key)?.[1] ?? []))];
    return remotes.length === 1 ? remotes[0]! : 'origin';
  }

  #trackingRef(remote: string, name: string): string {
    return (
      applyRefspecs(this.#configValues(`remote.${remote}.fetch`).map(parseRefspec), name) ??
      this.#fail(`no local ref tracks ${name} of '${remote}'`)
    );
  }

  get #config(): GitConfig | undefined {
    return this.#scope.layout?.config ?? this.#scope.maintenance?.config?.();
  }

  #configValues(key: string): string[] {
    return this.#config?.findAll(key).flatMap(({ value }) => value ?? []) ?? [];
  }

  #fail(reason: string): never {
    throw new NoTracking(this.#text, reason);
  }
}
