import { pace } from '../../streams/async/pacing.js';
import { UnsupportedOperation } from '../object/errors.js';
import { IdSet } from '../object/id-set.js';
import type { Resources } from '../pack/resources.js';
import { RepositoryBusy } from '../repo/errors.js';
import { isPrunable } from '../repo/gc/deletion-rule.js';
import type { CompactJob, GcResult } from '../repo/store-maintenance.js';
import type { CheckedStore } from './checked-store.js';
import { type CustomSource, PREFIXES } from './source.js';
import type { StateTable } from './state-table.js';

const IDS_PER_CALL = 500;
/** Each further attempt means that a ref has moved. */
const MAX_ATTEMPTS = 50;

export interface StoreParts {
  readonly store: CheckedStore;
  readonly source: CustomSource;
  readonly state: StateTable;
  readonly resources: Resources;
}

/**
 * `gc` for a custom store, which can only prune. Objects are deleted by compare-and-swap at a version whose refs have
 * all been walked, so no ref reaches them. That version is recorded first, for prune-guard.ts to stop any ref that
 * would reach them afterwards.
 */
export async function compact(parts: StoreParts, job: CompactJob): Promise<GcResult> {
  const { store, source, state, resources } = parts;
  const { dryRun, expiry, live, signal, onProgress } = job;
  if (expiry !== undefined && !store.canDelete) {
    throw new UnsupportedOperation(`cannot prune ${store.name}: it has no method deleteObjects`);
  }
  const { shallow } = await state.refresh();
  const [old, recent] = [0, 1].map(() => new IdSet(resources.idLength, resources.memoryBudget)) as [IdSet, IdSet];
  try {
    let sizeBefore = 0;
    for (const prefix of PREFIXES) {
      await pace(signal);
      const ids = new Set<string>();
      for await (const { id, time } of source.entries(prefix)) {
        ids.add(id);
        (expiry !== undefined && time < expiry ? old : recent).add(Buffer.from(id, 'hex'));
      }
      sizeBefore += await sizeOf(store, [...ids]);
      onProgress?.({ phase: 'Listing objects', unit: 'objects', done: old.count + recent.count });
    }
    if (expiry !== undefined) {
      await live.addRefs();
      await live.addRecent(idsOf(recent));
    }

    const result = { objects: old.count + recent.count, pruned: 0, sizeBefore, sizeAfter: sizeBefore, figures: [] };
    for (const batch of prunableBatches(old, job)) {
      const before = await store.readObjects(batch, 0);
      if (!dryRun) await deleteUnreachable(parts, job, batch, shallow);
      const after = dryRun ? undefined : await store.readObjects(batch, 0);
      for (const id of batch.filter((id) => !after?.has(id))) {
        result.objects--;
        result.pruned++;
        result.sizeAfter -= before.get(id)?.size ?? 0;
      }
      onProgress?.({ phase: 'Pruning objects', unit: 'objects', done: result.pruned });
    }
    const { sizeAfter, ...counts } = result;
    return dryRun ? counts : { ...counts, sizeAfter };
  } finally {
    old.free();
    recent.free();
  }
}

async function deleteUnreachable(
  { store, state }: StoreParts,
  job: CompactJob,
  ids: readonly string[],
  shallow: readonly string[],
): Promise<void> {
  await state.probe('deleteObjects', (version) => store.deleteObjects(version, [], 0));
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    job.signal?.throwIfAborted();
    const base = await state.refresh();
    // Tips that were walked are not walked again, so the history that they have gained would look unreachable.
    if (base.shallow.join() !== shallow.join()) break;
    await job.live.addRefs();
    const unreachable = ids.filter((id) => isPrunable(job, Buffer.from(id, 'hex')));
    if (unreachable.length === 0) return;
    const version = base.version + 1;
    if (!(await state.tryWrite(base, { prunedAt: version }))) continue;
    const isDeleted = await store.deleteObjects(version, unreachable, job.expiry!);
    await state.confirmMoved(version, isDeleted);
    if (isDeleted) return;
  }
  throw new RepositoryBusy('', `other writers kept changing ${store.name}, so the prune stopped; try again`);
}

function* idsOf(ids: IdSet): Generator<Buffer> {
  for (let row = 0; row < ids.count; row++) yield ids.idAt(row);
}

function* prunableBatches(old: IdSet, job: CompactJob): Generator<string[]> {
  let batch: string[] = [];
  for (const binsha of idsOf(old)) {
    if (!isPrunable(job, binsha) || batch.push(binsha.toString('hex')) < IDS_PER_CALL) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

async function sizeOf(store: CheckedStore, ids: readonly string[]): Promise<number> {
  let total = 0;
  for (let at = 0; at < ids.length; at += IDS_PER_CALL) {
    for (const { size } of (await store.readObjects(ids.slice(at, at + IDS_PER_CALL), 0)).values()) total += size;
  }
  return total;
}
