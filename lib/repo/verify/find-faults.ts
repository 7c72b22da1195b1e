import type { OperationOptions } from '../../../streams/progress.js';
import { listAll } from '../../db/bulk/list-ids.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { splitIds } from '../../object/id-list.js';
import {
  ConnectivityRecorder,
  type ConnectivityTable,
  isConnected,
  newConnectivityTable,
} from '../../object/links/connectivity-table.js';
import { refsAndHead } from '../ref-tips.js';
import type { Repository } from '../repository.js';
import type { CheckJob } from '../store-maintenance.js';
import { findGaps, findMissingTips } from './connectivity.js';
import { type Fault, faultOf } from './fault.js';
import { rehashCopy } from './rehash.js';

export interface Findings {
  /** How many objects the store lists. */
  readonly objects: number;
  readonly refs: number;
  /** Empty if the repository is sound. */
  readonly faults: readonly Fault[];
}

/** One look at a repository: first its files and objects, then, unless that has settled it, its history. */
export async function findFaults(repo: Repository, crcOnly: boolean, options: OperationOptions): Promise<Findings> {
  const { signal, onProgress } = options;
  const { objects: db, maintenance: storage } = repo;
  const faults = new Map<string, Fault>();
  const report = (fault: Fault): void => void faults.set(fault.message, fault);

  // Refs are read before objects are listed, so whatever a writer does meanwhile, the objects cover them.
  const refs = await refsAndHead(repo.refs, {
    signal,
    onBroken: (ref, error) => report({ kind: 'ref', message: `${ref}: ${error.message}`, ref }),
  }).catch((error: unknown) => {
    report({ ...faultOf(error), kind: 'ref' });
    return [];
  });
  await db.updateCache(true).catch((error: unknown) => report(faultOf(error)));
  const census = await newConnectivityTable(db.objectFormat, listIds(db, report, signal), await repo.shallow());

  const job: CheckJob = {
    crcOnly,
    census: crcOnly ? undefined : census,
    signal,
    onProgress,
    report,
    rehashObjects: () => rehashAll(db, census, job),
  };
  await (storage.check ? storage.check(job) : job.rehashObjects());

  const tips = refs.map((ref) => ref.hexsha);
  if (!isConnected(census, tips)) {
    const known = new Set(Array.from(faults.values(), (fault) => fault.hexsha));
    const gaps = await (crcOnly ? findMissingTips(repo, refs, signal) : findGaps(repo, refs, options));
    for (const gap of gaps) if (!known.has(gap.hexsha)) report(gap);
  }
  const refCount = refs.filter((ref) => ref.name !== 'HEAD').length;
  return { objects: census.found.length, refs: refCount, faults: [...faults.values()] };
}

async function* listIds(db: ObjectDBR, report: CheckJob['report'], signal?: AbortSignal): AsyncGenerator<Buffer> {
  try {
    yield* listAll(db.lookup, db.resources.idLength, signal);
  } catch (error) {
    report(faultOf(error));
  }
}

async function rehashAll({ lookup, resources }: ObjectDBR, census: ConnectivityTable, job: CheckJob): Promise<void> {
  const rehashing = { resources, census: new ConnectivityRecorder(census), signal: job.signal };
  const total = census.found.length;
  let done = 0;
  for (const binsha of splitIds(Buffer.from(census.ids.buffer, 0, census.ids.length), resources.idLength)) {
    lookup.checkOpen();
    for (const source of lookup.sourceSet.sources(binsha)) {
      const fault = await rehashCopy(source, binsha, rehashing);
      if (fault) job.report(fault);
    }
    job.onProgress?.({ phase: 'Checking objects', unit: 'objects', done: ++done, total });
  }
}
