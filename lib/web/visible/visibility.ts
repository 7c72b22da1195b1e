import type { GitConfig } from '../../gitdir/config/config.js';
import type { ObjectListing } from '../../history/object-listing.js';
import { BadObject } from '../../object/errors.js';
import type { ObjectType } from '../../object/id.js';
import { isRefName } from '../../refs/names.js';
import type { Ref } from '../../refs/ref-store.js';
import { isBrokenRefError } from '../../refs/transaction.js';
import type { Repository } from '../../repo/repository.js';
import { hiddenRefs, hidingRules } from '../../server/hidden-refs.js';
import { isLasting } from '../errors.js';
import { BRANCHES, NamedRefs, TAGS } from './named-refs.js';
import { RefList, type RefScope } from './ref-list.js';
import type { RepositoryMemory } from './repository-memory.js';

/** More branches and tags than this take too long to list for every page. Without a stamp, a list is reused. */
const MAX_REFS_LISTED_EACH_TIME = 1000;
const REUSE_MILLISECONDS = 2000;
const FOLDERS = [BRANCHES, TAGS];

/** One request's view of a repository: the refs that are not hidden, and the objects that they reach. */
export class Visibility implements RefScope {
  readonly repo: Repository;
  readonly memory: RepositoryMemory;
  readonly isHidden: (name: string) => boolean;
  readonly signal: AbortSignal;
  readonly #hiding: string;
  #named: Promise<NamedRefs> | undefined;
  /** The same, unless that list is an old one. */
  #current: NamedRefs | undefined;
  #all: Promise<RefList> | undefined;

  constructor(repo: Repository, config: GitConfig | undefined, memory: RepositoryMemory, signal: AbortSignal) {
    this.repo = repo;
    this.memory = memory;
    this.signal = signal;
    this.isHidden = hiddenRefs(config, 'fetch');
    this.#hiding = JSON.stringify(hidingRules(config, 'fetch'));
  }

  namedRefs(): Promise<NamedRefs> {
    return (this.#named ??= this.#listNamedRefs());
  }

  allRefs(): Promise<RefList> {
    return (this.#all ??= RefList.read(this, ['refs/']));
  }

  /** Reads a ref as it is now. A hidden or broken one is absent, and so is a name that git does not advertise. */
  async readRef(name: string): Promise<Ref | undefined> {
    if ((name !== 'HEAD' && !name.startsWith('refs/')) || !isRefName(name) || this.isHidden(name)) return undefined;
    if (this.#current && FOLDERS.some((folder) => name.startsWith(folder))) return this.#current.get(name);
    return this.repo.refs.read(name).catch((error: unknown) => {
      if (!isBrokenRefError(error)) throw error;
      return undefined;
    });
  }

  /** Whether the object exists, is of one of the types, and is reached. The cheap ways to tell come first. */
  async shows(hexsha: string, types?: readonly ObjectType[]): Promise<boolean> {
    const { repo, memory, signal } = this;
    let type: ObjectType | undefined;
    try {
      // A partial clone must not fetch whatever id a client makes up.
      ({ type } = await repo.underlying.objects.info(hexsha));
    } catch (error) {
      // That an object is damaged may be told only if it is visible.
      if (error instanceof BadObject) return false;
      if (!isLasting(error)) throw error;
    }
    if (type && types && !types.includes(type)) return false;
    if (type === 'commit' || type === 'tag') return this.#showsCommit(hexsha);

    const witness = memory.witnesses.get(hexsha);
    if (witness !== undefined && (await this.#showsCommit(witness))) return true;
    const isIn = (listings: readonly ObjectListing[]): boolean => listings.some((listing) => listing.has(hexsha));
    const tip = (await this.namedRefs()).default?.hexsha;
    if (tip !== undefined && isIn(await memory.objects.ofCommit(tip, signal))) return true;
    return isIn(await this.listings(signal));
  }

  /** Together, these have every object that is reached. */
  async listings(signal: AbortSignal): Promise<readonly ObjectListing[]> {
    const { objects, fromAllRefs } = this.memory;
    const all = await this.allRefs();
    return objects.ofRefs(all, (hexsha, signal) => fromAllRefs.has(hexsha, all, signal), signal);
  }

  async #showsCommit(hexsha: string): Promise<boolean> {
    const { memory, signal } = this;
    const { list } = await this.namedRefs();
    if (await memory.fromNamedRefs.has(hexsha, list, signal)) return true;
    const all = await this.allRefs();
    return !all.equals(list) && memory.fromAllRefs.has(hexsha, all, signal);
  }

  async #listNamedRefs(): Promise<NamedRefs> {
    const { repo, memory, isHidden } = this;
    const hiding = this.#hiding;
    const stamp = repo.refs.stamp?.(FOLDERS);
    const list = async (signal: AbortSignal): Promise<NamedRefs> => {
      const list = await RefList.read({ repo, isHidden, signal }, FOLDERS);
      const known = memory.named?.refs;
      if (known && known.list.sequence > list.sequence) return known;
      // Keeping the known one keeps its order, and tells `CommitReach` at a glance that nothing has moved.
      const refs = known?.list.equals(list) ? known : new NamedRefs(list);
      const reuseUntil = list.refs.length > MAX_REFS_LISTED_EACH_TIME ? performance.now() + REUSE_MILLISECONDS : 0;
      const isSteady = stamp === repo.refs.stamp?.(FOLDERS);
      memory.named = { refs, hiding, stamp: isSteady ? stamp : undefined, reuseUntil };
      return refs;
    };
    const named = memory.named?.hiding === hiding ? memory.named : undefined;
    if (named && stamp === undefined && named.reuseUntil > 0) {
      return performance.now() < named.reuseUntil ? named.refs : memory.listingRefs.run(hiding, this.signal, list);
    }
    return (this.#current = stamp !== undefined && named?.stamp === stamp ? named.refs : await list(this.signal));
  }
}
