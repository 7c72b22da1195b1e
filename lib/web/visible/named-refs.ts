import { foldersOf } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import type { RefName } from '../models/repository.js';
import type { RefList } from './ref-list.js';

export const BRANCHES = 'refs/heads/';
export const TAGS = 'refs/tags/';

/** Orders branches, and then tags, as the refs page does. Takes full names. */
export function compareForDisplay(a: string, b: string, defaultBranch: string | undefined): number {
  const rank = (name: string): number => (name === defaultBranch ? 0 : name.startsWith(BRANCHES) ? 1 : 2);
  const [keyOfA, keyOfB] = [a, b].map((name) => sortKeyOf(name, rank(name) === 2));
  return rank(a) - rank(b) || compareKeys(keyOfA!, keyOfB!, rank(a) === 2);
}

/** In a tag, numbers compare by value, and `v1.0-rc1` is lower than `v1.0`, which is lower than `v1.0.1`. */
function sortKeyOf(name: string, isTag: boolean): string {
  return isTag ? `${name.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}-\uffff ${name}` : name;
}

function compareKeys(a: string, b: string, isDescending: boolean): number {
  return a === b ? 0 : a < b === isDescending ? 1 : -1;
}

function sorted(refs: readonly Ref[], areTags: boolean): Ref[] {
  return refs
    .map((ref) => ({ ref, key: sortKeyOf(ref.name, areTags) }))
    .sort((a, b) => compareKeys(a.key, b.key, areTags))
    .map(({ ref }) => ref);
}

/** The visible branches and tags: their order, the default branch, and the names that stand for them in URLs. */
export class NamedRefs {
  readonly list: RefList;
  /** HEAD's branch; HEAD itself if it is detached or its branch is hidden; if it has no commit, some other branch. */
  readonly default: Ref | undefined;
  readonly #byName: Map<string, Ref>;
  #branches: Ref[] | undefined;
  #tags: Ref[] | undefined;
  /** The folders that the refs are in: `refs/heads/a` for `refs/heads/a/b`. */
  #folders: Set<string> | undefined;

  constructor(list: RefList) {
    const { refs, head } = list;
    this.list = list;
    this.#byName = new Map(refs.map((ref) => [ref.name, ref]));
    this.default = head
      ? (this.get(head.target ?? '') ?? head)
      : (this.get(`${BRANCHES}main`) ?? this.get(`${BRANCHES}master`) ?? refs[0]);
  }

  get(fullName: string): Ref | undefined {
    return this.#byName.get(fullName);
  }

  get branches(): readonly Ref[] {
    if (!this.#branches) {
      const all = this.list.refs.filter(({ name }) => name.startsWith(BRANCHES));
      const others = all.filter((ref) => ref !== this.default);
      this.#branches = [...(others.length < all.length ? [this.default!] : []), ...sorted(others, false)];
    }
    return this.#branches;
  }

  get tags(): readonly Ref[] {
    return (this.#tags ??= sorted(
      this.list.refs.filter(({ name }) => name.startsWith(TAGS)),
      true,
    ));
  }

  /** A short name is used only if, with any path after it, it cannot be taken for something else. */
  nameOf(fullName: string): RefName {
    const [own, other] = fullName.startsWith(TAGS) ? [TAGS, BRANCHES] : [BRANCHES, TAGS];
    if (!fullName.startsWith(own)) return { name: fullName, revision: fullName };
    const name = fullName.slice(own.length);
    this.#folders ??= new Set(this.list.refs.flatMap((ref) => [...foldersOf(ref.name)]));
    const isAmbiguous =
      this.#byName.has(other + name) ||
      this.#folders.has(other + name) ||
      /^(HEAD|@|refs|[\da-f]{40}|[\da-f]{64})(\/|$)/i.test(name);
    return { name, revision: isAmbiguous ? fullName : name };
  }
}
