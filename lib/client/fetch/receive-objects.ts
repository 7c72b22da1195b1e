// Gets the objects of a fetch, and proves that they are complete before any ref may move.
import { ignoring } from '../../../streams/tolerate.js';
import { CompoundDB } from '../../db/compound-db.js';
import { indexPack } from '../../db/write/index-pack.js';
import type { IncomingDB } from '../../db/write/quarantine.js';
import type { GitConfig } from '../../gitdir/config/config.js';
import { CommitCache } from '../../history/commit-cache.js';
import type { ObjectFault } from '../../history/history-options.js';
import { listObjects } from '../../history/list-objects.js';
import { BadObject } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { PackLimitOptions } from '../../pack/indexer/limits.js';
import { copyShallow } from '../../repo/copy/copy-shallow.js';
import { RepositoryBusy } from '../../repo/errors.js';
import { filterExisting, findPruned, outsidePack } from '../../repo/gc/recheck-pruned.js';
import { promisorRemotes } from '../../repo/partial-clone.js';
import type { Repository } from '../../repo/repository.js';
import { excludePromisorObjects } from '../../repo/verify/connectivity.js';
import { RemoteError } from '../errors.js';
import type { RemoteOptions } from '../options.js';
import { fsckIfConfigured } from './fsck.js';
import { HistoryHaves } from './haves.js';
import type { FetchSource, PackAnswer, PackRequest } from './source.js';

export interface ObjectsJob extends Pick<PackRequest, 'deepen' | 'filter' | 'includeTags'> {
  /** Whether the remote promises whatever trees and blobs it leaves out. */
  readonly isPromisor: boolean;
  /** What to add to the config if it does not say so yet. A fetch that fails must not make the repository partial. */
  readonly promisorConfig?: string | undefined;
  readonly config: GitConfig | undefined;
  /** The ids that refs are to be moved to. */
  readonly wants: ReadonlySet<string>;
  /** The ids of the local refs. Only what these reach is taken to be complete. */
  readonly tips: ReadonlySet<string>;
  /** The ids of the remote's refs. */
  readonly advertised: ReadonlySet<string>;
  /** Moves the refs. It runs once the objects are durable, and before a gc could prune them. */
  readonly updateRefs: () => Promise<void>;
}

/** Returns how many objects arrived. If it throws before `updateRefs`, no ref has moved. */
export function receiveObjects(
  repo: Repository,
  source: FetchSource,
  job: ObjectsJob,
  options: RemoteOptions & PackLimitOptions,
): Promise<number> {
  return new ObjectReceiver(repo, job, options).receive(source);
}

class ObjectReceiver {
  readonly #repo: Repository;
  readonly #job: ObjectsJob;
  readonly #options: RemoteOptions & PackLimitOptions;
  readonly #isPartial: boolean;
  /** The local objects that the new history needs, which a gc may prune until a ref reaches them. */
  #dependencies: Buffer[][] = [];

  constructor(repo: Repository, job: ObjectsJob, options: RemoteOptions & PackLimitOptions) {
    this.#repo = repo;
    this.#job = job;
    this.#options = options;
    this.#isPartial = job.isPromisor || promisorRemotes(job.config).length > 0;
  }

  async receive(source: FetchSource): Promise<number> {
    const [repo, job] = [this.#repo, this.#job];
    const { signal, onProgress, maxPackSize, maxObjects, maxObjectSize, maxExpandedSize } = this.#options;
    const shallow = [...(await repo.shallow())];
    this.#dependencies = [await filterExisting(repo.objects, job.tips, signal)];
    const wants = job.deepen ? [...job.wants] : await this.#incompleteWants(shallow);
    if (wants.length === 0) {
      await this.#recordPromisor();
      return this.#finish(undefined).then(() => 0);
    }

    for (const id of source.prerequisites ?? []) {
      if (await repo.objects.hasObject(id)) continue;
      throw new RemoteError('refused', `the bundle builds on commit ${id}, which this repository lacks`);
    }
    const answer = await CommitCache.use(repo, { signal, onFault: () => {} }, (commits) => {
      const haves = new HistoryHaves(commits, [...job.tips], job.advertised);
      return source.fetchPack({ ...job, wants, haves, shallow });
    });
    // As in git, a shallow remote makes the repository shallow only in a clone, or when a depth was asked for.
    const boundary = job.deepen || job.tips.size === 0 ? [...shallow, ...answer.shallow] : shallow;
    const { objects } = await indexPack(answer.pack, {
      ...{ store: repo.objects, signal, onProgress, maxPackSize, maxObjects, maxObjectSize, maxExpandedSize },
      clone: job.tips.size === 0 && !job.isPromisor ? { tips: wants, shallow: boundary } : undefined,
      check: async (incoming, isSelfContained) => {
        await fsckIfConfigured(repo, job.config, incoming, signal);
        if (!isSelfContained) this.#dependencies.push(await this.#walk(incoming, wants, boundary, answer));
        await this.#recordPromisor();
        if (job.isPromisor) await repo.maintenance.markPromisor?.(incoming, signal);
      },
      whileKept: () => this.#finish(answer),
    });
    return objects;
  }

  /** Objects that an earlier, interrupted fetch left need not come again, if their history is whole. */
  async #incompleteWants(shallow: readonly string[]): Promise<string[]> {
    const { wants, tips } = this.#job;
    const untrusted = [...wants].filter((id) => !tips.has(id));
    const existing = await filterExisting(this.#repo.objects, untrusted, this.#options.signal);
    const present = new Set(existing.map((id) => id.toString('hex')));
    if (present.size === 0) return untrusted;
    const needed = await this.#walk(undefined, present, shallow).catch(ignoring(RemoteError));
    if (!needed) return untrusted;
    this.#dependencies.push(needed);
    return untrusted.filter((id) => !present.has(id));
  }

  async #recordPromisor(): Promise<void> {
    if (this.#job.promisorConfig) await this.#repo.maintenance.appendConfig!(this.#job.promisorConfig);
  }

  /** Throws unless all that `include` reaches is there. Returns those objects that are not in the incoming pack. */
  async #walk(
    incoming: IncomingDB | undefined,
    include: Iterable<string>,
    shallow: readonly string[],
    answer?: PackAnswer,
  ): Promise<Buffer[]> {
    const { signal, onProgress } = this.#options;
    // Never closed, as that would close its members.
    const objects = incoming ? new CompoundDB([incoming, this.#repo.objects]) : this.#repo.objects;
    const faults: ObjectFault[] = [];
    const onFault = (fault: ObjectFault): void => {
      if (!this.#isPartial) throw incompleteHistory(fault, answer);
      faults.push(fault);
    };
    const treeDepth = incoming && this.#job.isPromisor ? 0 : undefined;
    const range = { include, exclude: this.#job.tips, shallow, treeDepth, check: true, exact: false };
    const listing = await listObjects({ objects }, { ...range, onFault, signal, onProgress });
    const [fault] = await excludePromisorObjects(this.#repo, faults, signal);
    if (fault) throw incompleteHistory(fault, answer);
    const promised = new Set(faults.map(({ hexsha }) => hexsha));
    return (await outsidePack(listing, incoming, signal)).filter(
      (id) => promised.size === 0 || !promised.has(id.toString('hex')),
    );
  }

  async #finish(answer: PackAnswer | undefined): Promise<void> {
    const [repo, { deepen, tips, updateRefs }, { signal }] = [this.#repo, this.#job, this.#options];
    const pruned = await findPruned(repo.objects, this.#dependencies, signal);
    if (pruned) throw new RepositoryBusy('', `a gc pruned ${pruned.toString('hex')} during the fetch; fetch again`);
    if (answer && (deepen || (tips.size === 0 && answer.shallow.length > 0))) {
      const boundary = await filterExisting(repo.objects, answer.shallow, signal);
      await copyShallow(new Set(boundary.map((id) => id.toString('hex'))), repo, [...tips], signal, this.#isPartial);
      const shallow = await repo.shallow();
      const stuck = answer.unshallow.find((id) => shallow.has(id));
      if (stuck) throw new RemoteError('protocol', `the remote did not send all the history below ${stuck}`);
    }
    await updateRefs();
  }
}

function incompleteHistory({ hexsha, type, referrer, error }: ObjectFault, answer: PackAnswer | undefined): Error {
  if (!(error instanceof BadObject || error instanceof WrongObjectType)) return error;
  if (type === 'commit' && referrer && answer?.shallow.includes(referrer)) {
    return new RemoteError('refused', `the remote is shallow at ${referrer}; give a depth to become shallow too`);
  }
  const object = `${type ?? 'object'} ${hexsha}${referrer ? `, which ${referrer} names` : ''}`;
  return new RemoteError('protocol', `the remote did not send ${object}`, { cause: error });
}
