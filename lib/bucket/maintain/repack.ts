import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { isBytes } from '../../../streams/realms.js';
import type { ObjectDBW } from '../../db/object-db-w.js';
import { toBinsha } from '../../object/id.js';
import { IdSet, NO_ROW } from '../../object/id-set.js';
import { ChecksumPass } from '../../pack/format/checksum.js';
import { fillPack } from '../../pack/write/create-pack.js';
import type { PackObject } from '../../pack/write/options.js';
import { DeletionRule, isPrunable } from '../../repo/gc/deletion-rule.js';
import type { CompactJob } from '../../repo/store-maintenance.js';
import type { Context } from '../context.js';
import { WriteOvertaken } from '../errors.js';
import { packKey } from '../format/keys.js';
import type { BlobEntry, PackEntry, State } from '../format/state.js';
import { decodeTimes } from '../format/times.js';
import { mapParallel } from '../../../streams/async/parallel.js';
import type { BucketSourceSet } from '../read/source-set.js';
import { Upload } from '../write/upload.js';
import { sum } from './inventory.js';

/** A pack this large is rewritten only once the smaller ones together match its size, so no byte is copied often. */
const LARGE_PACK = 32 * MiB;
/** History is walked to order the new pack only if at least 1/16 of all packed objects are being repacked. */
const MAX_WALK_RATIO = 16;

export interface RepackResult {
  readonly packs: number;
  readonly pruned: number;
}

/** Merges the small packs, and those with prunable objects, into one pack. Also prunes large blobs. */
export class Repack {
  readonly #context: Context;
  readonly #sourceSet: BucketSourceSet;
  readonly #db: ObjectDBW;
  readonly #job: CompactJob;
  readonly #upload: Upload;
  /** The objects of the packs that are merged, and when each was last stored. */
  readonly #ids: IdSet;
  readonly #times: number[] = [];
  readonly #deletionRule: DeletionRule;
  /** The packs, by `versionOf`, whose recent objects have been marked live. */
  readonly #marked = new Set<string>();

  constructor(context: Context, sourceSet: BucketSourceSet, db: ObjectDBW, job: CompactJob) {
    this.#context = context;
    this.#sourceSet = sourceSet;
    this.#db = db;
    this.#job = job;
    this.#upload = new Upload(context);
    this.#ids = new IdSet(context.resources.idLength, context.resources.memoryBudget);
    this.#deletionRule = new DeletionRule(this.#ids, context.resources, job);
  }

  async run(): Promise<RepackResult> {
    const { live, dryRun, expiry, signal } = this.#job;
    const base = await this.#context.state.refresh();
    await this.#markLive(base, base);
    const selected = await this.#selectPacks(base.packs);
    await this.#forEachObject(selected, (binsha, time) => {
      const row = this.#ids.add(binsha);
      this.#times[row] = Math.max(this.#times[row] ?? 0, time);
    });
    let pruned = this.#countPrunable(base);
    if (dryRun || selected.length + pruned === 0) return { packs: selected.length, pruned };

    // A walk supplies object order and paths for deltas, but is not worth fetching a far larger history for.
    const isWorthWalking = this.#ids.count * MAX_WALK_RATIO >= sum(base.packs.map(({ count }) => count));
    if (expiry === undefined && isWorthWalking) await live.addRefs();
    await this.#packKeptObjects();
    await this.#context.state.update(async (state) => {
      const times = new Map(state.packs.map(({ token, time }) => [token, time]));
      if (selected.some(({ token }) => !times.has(token))) throw new WriteOvertaken('another gc is at work');
      // Concurrent writers may have made objects reachable or recent again.
      await this.#markLive(state, base);
      await this.#packKeptObjects();
      await this.#upload.checkNotDeleted(state);
      if (!(await this.#deletionRule.mayDelete(this.#times.keys())))
        throw new WriteOvertaken('the new pack lacks an object');
      pruned = this.#countPrunable(state);
      // Keep a pack that was freshened meanwhile, since the new pack has its objects' old times.
      const replaced = new Set(
        selected.filter(({ token, time }) => times.get(token) === time).map(({ token }) => token),
      );
      return {
        packs: [...state.packs.filter(({ token }) => !replaced.has(token)), ...this.#upload.packs],
        blobs: state.blobs.filter(({ id }) => !this.#isPrunable(Buffer.from(id, 'hex'))),
        prunes: state.prunes + Number(pruned > 0),
      };
    }, signal);
    return { packs: selected.length, pruned };
  }

  #isPrunable(binsha: Buffer): boolean {
    return isPrunable(this.#job, binsha);
  }

  #countPrunable({ blobs }: State): number {
    const ids = this.#ids;
    let count = 0;
    for (let row = 0; row < ids.count; row++) count += Number(this.#isPrunable(ids.idAt(row)));
    const large = blobs.map(({ id }) => Buffer.from(id, 'hex'));
    return count + large.filter((binsha) => this.#isPrunable(binsha) && ids.find(binsha) === NO_ROW).length;
  }

  /** Marks reachable and recent objects as live. Anything written since `base` is recent, whatever its timestamp. */
  async #markLive({ packs, blobs }: State, base: State): Promise<void> {
    const { live, expiry } = this.#job;
    if (expiry === undefined) return;
    await live.addRefs();
    const old = new Set([...base.packs, ...base.blobs].map(versionOf));
    const isRecent = (entry: PackEntry | BlobEntry, time = entry.time ?? Infinity): boolean =>
      time >= expiry || !old.has(versionOf(entry));
    const recent = blobs.filter((blob) => isRecent(blob)).map(({ id }): Buffer => Buffer.from(id, 'hex'));
    const unmarked = packs.filter((pack) => isRecent(pack) && !this.#marked.has(versionOf(pack)));
    await this.#forEachObject(
      unmarked,
      (binsha, time, pack) => isRecent(pack, time) && !live.has(binsha) && recent.push(binsha),
    );
    await live.addRecent(recent);
    for (const pack of unmarked) this.#marked.add(versionOf(pack));
  }

  async #selectPacks(packs: readonly PackEntry[]): Promise<PackEntry[]> {
    const withPrunable = new Set<PackEntry>();
    if (this.#job.expiry !== undefined)
      await this.#forEachObject(packs, (binsha, _, pack) => this.#isPrunable(binsha) && withPrunable.add(pack));
    const bySize = packs.toSorted((a, b) => b.size - a.size);
    let smallerTotal = sum(packs.map(({ size }) => size));
    const first = bySize.findIndex(({ size }) => size <= (smallerTotal -= size) || size < LARGE_PACK);
    const small = new Set(first < 0 ? [] : bySize.slice(first));
    const selected = packs.filter((pack) => small.has(pack) || withPrunable.has(pack));
    return selected.length > 1 || withPrunable.size > 0 ? selected : [];
  }

  async #forEachObject(
    packs: readonly PackEntry[],
    visit: (binsha: Buffer, time: number, pack: PackEntry) => unknown,
  ): Promise<void> {
    const { settings, resources } = this.#context;
    await mapParallel(packs, settings.concurrency, this.#job.signal, async (pack, signal) => {
      const timeAt = await this.#timesOf(pack, signal);
      await this.#sourceSet.packOf(pack).withIndex(async (index) => {
        // Verify the index's trailer checksum, or a corrupt id would be copied and hidden under a new checksum.
        await new ChecksumPass(index.source, resources.format, signal).finish();
        for (let position = 0; position < index.count; position++) {
          visit(index.idAt(position), timeAt(position), pack);
          if (position % STEPS_PER_PACE === 0) await pace(signal);
        }
      }, signal);
    });
  }

  /** If the `.times` file is missing or corrupt, the objects count as new. */
  async #timesOf({ token, time, count }: PackEntry, signal: AbortSignal): Promise<(position: number) => number> {
    if (time !== undefined) return () => time;
    const stored = await this.#context.bucket.get(packKey(token, 'times'), undefined, signal);
    return (stored && (await decodeTimes(stored, count))) ?? Date.now;
  }

  async #packKeptObjects(): Promise<void> {
    const ids = this.#ids;
    const needsPacking = (row: number): boolean =>
      row !== NO_ROW && !this.#deletionRule.hasIntactCopy(row) && !this.#isPrunable(ids.idAt(row));
    if (!this.#times.some((_, row) => needsPacking(row))) return;
    const { live, signal, onProgress } = this.#job;
    const { objectFormat } = this.#db;
    // Duplicates are fine: the pack writer keeps the first occurrence of each id.
    function* objectsToPack(): Generator<PackObject> {
      for (const object of live.list()) {
        const id = typeof object === 'string' || isBytes(object) ? object : object.id;
        if (needsPacking(ids.find(toBinsha(id, objectFormat)))) yield object;
      }
      for (let row = 0; row < ids.count; row++) if (needsPacking(row)) yield ids.idAt(row);
    }
    const pending = this.#db.sink.stagePack!();
    try {
      await fillPack(this.#db, objectsToPack(), pending, { signal, onProgress });
      const timeOf = (binsha: Buffer): number => this.#times[ids.find(binsha)]!;
      await this.#deletionRule.addPack(pending, () => this.#upload.addPack(pending, { signal, onProgress }, timeOf));
    } finally {
      pending.discard();
    }
  }
}

/** Changes when the entry is freshened. */
function versionOf({ token, time }: PackEntry | BlobEntry): string {
  return `${token} ${time}`;
}
