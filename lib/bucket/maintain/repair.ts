import { MiB } from '../../../streams/bytes/bytes.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { readPieces } from '../../../streams/random-access/byte-source.js';
import type { ObjectDBW } from '../../db/object-db-w.js';
import { SourcesDB } from '../../db/sources-db.js';
import { indexPack } from '../../db/write/index-pack.js';
import { CorruptObject } from '../../object/errors.js';
import { IdSet } from '../../object/id-set.js';
import { fillPack } from '../../pack/write/create-pack.js';
import { DeletionRule } from '../../repo/gc/deletion-rule.js';
import type { Fault } from '../../repo/verify/fault.js';
import type { ObjectSource } from '../../store/object-source.js';
import type { Context } from '../context.js';
import type { BucketPack } from '../read/bucket-pack.js';
import { packAtActualSize } from './check.js';
import { listFiles } from './inventory.js';

/**
 * Removes each corrupt pack from the state, after salvaging its intact objects. Returns the files that are kept because
 * they may hold the only copy of an object. Large blobs need nothing here: storing one again has replaced it.
 */
export async function discardDamage(
  context: Context,
  db: ObjectDBW,
  faults: readonly Fault[],
  options: OperationOptions,
): Promise<string[]> {
  const kept: string[] = [];
  const { packs } = await context.state.refresh();
  const files = await listFiles(context, options.signal, ['packs/']);
  for (const entry of packs) {
    const pack = packAtActualSize(context, entry, files);
    const packFaults = faults.filter(
      ({ kind, file }) => kind === 'corrupt' && (file === pack.files.pack.path || file === pack.files.index.path),
    );
    if (packFaults.length === 0) continue;
    const isRecovered = (await reindex(pack, db, options)) || (await salvage(context, pack, db, packFaults, options));
    const isKept = !isRecovered && pack.entry.size > 0;
    await context.state.update(
      (state) => ({
        packs: state.packs.filter(({ token }) => token !== entry.token),
        ...(isKept && { setAside: [...(state.setAside ?? []), entry.token] }),
      }),
      options.signal,
    );
    if (isKept) kept.push(pack.files.pack.path);
  }
  return kept;
}

/** If only the index is corrupt, the pack can be indexed again, as by `git index-pack`. Returns whether that worked. */
function reindex({ files: { pack } }: BucketPack, store: ObjectDBW, options: OperationOptions): Promise<boolean> {
  return unlessCorrupt(async () => {
    await indexPack(readPieces(pack, 0, pack.size, MiB), { ...options, store, thin: false });
    return true;
  });
}

/** Stores the intact objects as a new pack. Returns whether all the others have intact copies elsewhere. */
function salvage(
  { resources }: Context,
  pack: BucketPack,
  db: ObjectDBW,
  faults: readonly Fault[],
  options: OperationOptions,
): Promise<boolean> {
  const damaged = new Set(faults.flatMap(({ hexsha }) => hexsha ?? []));
  return unlessCorrupt(async () => {
    const corruptPackDb = new SourcesDB([pack], resources);
    const ids = new IdSet(resources.idLength, resources.memoryBudget);
    const intact: Buffer[] = [];
    for await (const binsha of corruptPackDb.shaIter(options)) {
      ids.add(binsha);
      if (!damaged.has(binsha.toString('hex'))) intact.push(binsha);
    }
    const rule = new DeletionRule(ids, resources, options);
    const pending = db.sink.stagePack!();
    try {
      await fillPack(corruptPackDb, intact, pending, options);
      if (intact.length > 0) await rule.addPack(pending, () => db.sink.adoptPack!(pending, undefined, options));
    } finally {
      pending.discard();
    }
    if (faults.some(({ file }) => file === pack.files.index.path)) return false;
    for (let row = 0; row < ids.count; row++) {
      if (
        !rule.hasIntactCopy(row) &&
        !(await rule.findIntactCopy(row, await otherSourcesWith(db, ids.idAt(row), pack)))
      )
        return false;
    }
    return true;
  });
}

async function otherSourcesWith(db: ObjectDBW, binsha: Buffer, pack: BucketPack): Promise<ObjectSource[]> {
  const sources: ObjectSource[] = [];
  for (const source of db.lookup.sourceSet.sources(binsha)) {
    if ((await source.has(binsha)) && source.locationOf(binsha).file !== pack.files.pack.path) sources.push(source);
  }
  return sources;
}

function unlessCorrupt(work: () => Promise<boolean>): Promise<boolean> {
  return work().catch((error: unknown) => (error instanceof CorruptObject ? false : Promise.reject(error as Error)));
}
