import { freeTable } from '../../../streams/memory/charges.js';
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
import { checkConnectivity, findMissingTips } from './connectivity.js';
import { type Fault, faultOf } from './fault.js';
import { rehashCopy, type RehashOptions } from './rehash.js';

export interface Findings {
  /** How many objects the store lists. */
  readonly objects: number;
  readonly refs: number;
  /** Empty if the repository is intact. */
  readonly faults: readonly Fault[];
}

/** One verification pass: checks files and objects, then walks the history unless connectivity is already proven. */
export async function findFaults(repo: Repository, crcOnly: boolean, options: OperationOptions): Promise<Findings> {
  const { signal, onProgress } = options;
  const { objects: db, maintenance } = repo;
  const faults = new Map<string, Fault>();
  const report = (fault: Fault): void => void faults.set(fault.message, fault);

  // Read refs before listing objects, so that the listing covers the refs even with a concurrent writer.
  const refs = await refsAndHead(repo.refs, {
    signal,
    onBroken: (ref, error) => report({ kind: 'ref', message: `${ref}: ${error.message}`, ref }),
  }).catch((error: unknown) => {
    report({ ...faultOf(error), kind: 'ref' });
    return [];
  });
  await db.updateCache(true).catch((error: unknown) => report(faultOf(error)));
  const { idLength, memoryBudget } = db.resources;
  let objects = 0;
  const lists = listIds(db, report, signal, (ids) => (objects += ids.length / idLength));
  const connectivity = await newConnectivityTable(db.objectFormat, lists, await repo.shallow(), memoryBudget);

  const job: CheckJob = {
    crcOnly,
    connectivity: crcOnly ? undefined : connectivity,
    signal,
    onProgress,
    report,
    rehashObjects: () => rehashAll(db, connectivity, objects, job),
  };
  await (maintenance.check ? maintenance.check(job) : job.rehashObjects());

  const tips = refs.map((ref) => ref.hexsha);
  const isProven = connectivity !== undefined && isConnected(connectivity, tips);
  if (connectivity) freeTable(connectivity);
  if (!isProven) {
    const reportedIds = new Set(Array.from(faults.values(), (fault) => fault.hexsha));
    const connectivityFaults = await (crcOnly
      ? findMissingTips(repo, refs, signal)
      : checkConnectivity(repo, refs, options));
    for (const fault of connectivityFaults) if (!reportedIds.has(fault.hexsha)) report(fault);
  }
  const refCount = refs.filter((ref) => ref.name !== 'HEAD').length;
  return { objects, refs: refCount, faults: [...faults.values()] };
}

async function* listIds(
  db: ObjectDBR,
  report: CheckJob['report'],
  signal?: AbortSignal,
  onList?: (ids: Buffer) => void,
): AsyncGenerator<Buffer> {
  try {
    for await (const ids of listAll(db.lookup, db.resources.idLength, signal)) {
      onList?.(ids);
      yield ids;
    }
  } catch (error) {
    report(faultOf(error));
  }
}

async function* batchesToRead(
  { lookup, resources: { idLength } }: ObjectDBR,
  lists: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncGenerator<Iterable<Buffer>> {
  const { readAhead } = lookup.sourceSet;
  for await (const ids of lists) {
    if (!readAhead) {
      yield splitIds(ids, idLength);
      continue;
    }
    for (let at = 0; at < ids.length;) {
      const batch = [...splitIds(ids.subarray(at, (at += readAhead.maxIds * idLength)), idLength)];
      lookup.checkOpen();
      await readAhead.load(batch, true);
      yield batch;
    }
  }
}

async function rehashAll(
  db: ObjectDBR,
  connectivity: ConnectivityTable | undefined,
  total: number,
  job: CheckJob,
): Promise<void> {
  const { lookup, resources } = db;
  const rehashing: RehashOptions = {
    resources,
    connectivity: connectivity && new ConnectivityRecorder(connectivity),
    signal: job.signal,
  };
  const lists = connectivity
    ? [Buffer.from(connectivity.rows.ids.buffer, 0, connectivity.rows.ids.length)]
    : listIds(db, (fault) => job.report(fault), job.signal);
  let done = 0;
  for await (const ids of batchesToRead(db, lists)) {
    for (const binsha of ids) {
      lookup.checkOpen();
      for (const source of lookup.sourceSet.sources(binsha)) {
        const fault = await rehashCopy(source, binsha, rehashing);
        if (fault) job.report(fault);
      }
      job.onProgress?.({ phase: 'Checking objects', unit: 'objects', done: ++done, total });
    }
  }
}
