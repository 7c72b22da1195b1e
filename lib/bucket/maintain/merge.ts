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
import { mapParallel } from '../parallel.js';
import type { BucketSourceSet } from '../read/source-set.js';
import { Upload } from '../write/upload.js';
import { sum } from './inventory.js';

/** A pack of this size is rewritten only once the smaller ones outweigh it, so each byte moves a few times at most. */
const LARGE_PACK = 32 * MiB;
const WALK_SHARE = 16;

export interface Merged {
  readonly packs: number;
  readonly pruned: number;
}

/** Makes one pack of the small ones and of those that hold something to prune, and prunes large blobs too. */
export class Merge {
  readonly #context: Context;
  readonly #backend: BucketSourceSet;
  readonly #db: ObjectDBW;
  readonly #job: CompactJob;
  readonly #upload: Upload;
  /** The objects of the packs that are merged, and when each was last stored. */
  readonly #ids: IdSet;
  readonly #times: number[] = [];
  readonly #rule: DeletionRule;
  /** The versions of packs whose recent objects are known to be live. */
  readonly #marked = new Set<string>();

  constructor(context: Context, backend: BucketSourceSet, db: ObjectDBW, job: CompactJob) {
    this.#context = context;
    this.#backend = backend;
    this.#db = db;
    this.#job = job;
    this.#upload = new Upload(context);
    this.#ids = new IdSet(context.resources.idLength);
    this.#rule = new DeletionRule(this.#ids, context.resources, job);
  }

  async run(): Promise<Merged> {
    const { live, dryRun, expiry, signal } = this.#job;
    const base = await this.#context.state.refresh();
    await this.#mark(base, base);
    const chosen = await this.#choose(base.packs);
    await this.#eachObject(chosen, (binsha, time) => {
      const row = this.#ids.add(binsha);
      this.#times[row] = Math.max(this.#times[row] ?? 0, time);
    });
    let pruned = this.#countDead(base);
    if (dryRun || chosen.length + pruned === 0) return { packs: chosen.length, pruned };

    // A walk gives the new pack its order and its paths, but is not worth fetching a far larger history for.
    const isMuch = this.#ids.count * WALK_SHARE >= sum(base.packs.map(({ count }) => count));
    if (expiry === undefined && isMuch) await live.addRefs();
    await this.#writeSurvivors();
    await this.#context.state.update(async (state) => {
      const times = new Map(state.packs.map(({ token, time }) => [token, time]));
      if (chosen.some(({ token }) => !times.has(token))) throw new WriteOvertaken('another gc is at work');
      // Writers may have brought objects back to life.
      await this.#mark(state, base);
      await this.#writeSurvivors();
      await this.#upload.checkIntact(state);
      if (!(await this.#rule.allows(this.#times.keys()))) throw new WriteOvertaken('the new pack lacks an object');
      pruned = this.#countDead(state);
      // A pack that has been freshened stays, since the new one has its objects' old times.
      const replaced = new Set(chosen.filter(({ token, time }) => times.get(token) === time).map(({ token }) => token));
      return {
        packs: [...state.packs.filter(({ token }) => !replaced.has(token)), ...this.#upload.packs],
        blobs: state.blobs.filter(({ id }) => !this.#isDead(Buffer.from(id, 'hex'))),
        prunes: state.prunes + Number(pruned > 0),
      };
    }, signal);
    return { packs: chosen.length, pruned };
  }

  #isDead(binsha: Buffer): boolean {
    return isPrunable(this.#job, binsha);
  }

  #countDead({ blobs }: State): number {
    const ids = this.#ids;
    let count = 0;
    for (let row = 0; row < ids.count; row++) count += Number(this.#isDead(ids.idAt(row)));
    const large = blobs.map(({ id }) => Buffer.from(id, 'hex'));
    return count + large.filter((binsha) => this.#isDead(binsha) && ids.find(binsha) === NO_ROW).length;
  }

  /** What has been written since `base` is recent, whatever its writer's clock said. */
  async #mark({ packs, blobs }: State, base: State): Promise<void> {
    const { live, expiry } = this.#job;
    if (expiry === undefined) return;
    await live.addRefs();
    const old = new Set([...base.packs, ...base.blobs].map(versionOf));
    const isRecent = (entry: PackEntry | BlobEntry, time = entry.time ?? Infinity): boolean =>
      time >= expiry || !old.has(versionOf(entry));
    const recent = blobs.filter((blob) => isRecent(blob)).map(({ id }): Buffer => Buffer.from(id, 'hex'));
    const unmarked = packs.filter((pack) => isRecent(pack) && !this.#marked.has(versionOf(pack)));
    await this.#eachObject(
      unmarked,
      (binsha, time, pack) => isRecent(pack, time) && !live.has(binsha) && recent.push(binsha),
    );
    await live.addRecent(recent);
    for (const pack of unmarked) this.#marked.add(versionOf(pack));
  }

  async #choose(packs: readonly PackEntry[]): Promise<PackEntry[]> {
    const withDead = new Set<PackEntry>();
    if (this.#job.expiry !== undefined)
      await this.#eachObject(packs, (binsha, _, pack) => this.#isDead(binsha) && withDead.add(pack));
    const bySize = packs.toSorted((a, b) => b.size - a.size);
    let smaller = sum(packs.map(({ size }) => size));
    const first = bySize.findIndex(({ size }) => size <= (smaller -= size) || size < LARGE_PACK);
    const small = new Set(first < 0 ? [] : bySize.slice(first));
    const chosen = packs.filter((pack) => small.has(pack) || withDead.has(pack));
    return chosen.length > 1 || withDead.size > 0 ? chosen : [];
  }

  async #eachObject(
    packs: readonly PackEntry[],
    visit: (binsha: Buffer, time: number, pack: PackEntry) => unknown,
  ): Promise<void> {
    const { settings, resources } = this.#context;
    await mapParallel(packs, settings.concurrency, this.#job.signal, async (pack, signal) => {
      const timeAt = await this.#timesOf(pack, signal);
      await this.#backend.packOf(pack).withIndex(async (index) => {
        // A damaged id would be copied, and the damage hidden under a new checksum.
        await new ChecksumPass(index.source, resources.format, signal).finish();
        for (let position = 0; position < index.count; position++) {
          visit(index.idAt(position), timeAt(position), pack);
          if (position % STEPS_PER_PACE === 0) await pace(signal);
        }
      }, signal);
    });
  }

  /** Objects whose times are lost count as new. */
  async #timesOf({ token, time, count }: PackEntry, signal: AbortSignal): Promise<(position: number) => number> {
    if (time !== undefined) return () => time;
    const stored = await this.#context.bucket.get(packKey(token, 'times'), undefined, signal);
    return (stored && (await decodeTimes(stored, count))) ?? Date.now;
  }

  async #writeSurvivors(): Promise<void> {
    const ids = this.#ids;
    const isDue = (row: number): boolean => row !== NO_ROW && !this.#rule.hasCopy(row) && !this.#isDead(ids.idAt(row));
    if (!this.#times.some((_, row) => isDue(row))) return;
    const { live, signal, onProgress } = this.#job;
    const { objectFormat } = this.#db;
    // The pack writer takes each id once, where it first comes.
    function* due(): Generator<PackObject> {
      for (const object of live.list()) {
        const id = typeof object === 'string' || isBytes(object) ? object : object.id;
        if (isDue(ids.find(toBinsha(id, objectFormat)))) yield object;
      }
      for (let row = 0; row < ids.count; row++) if (isDue(row)) yield ids.idAt(row);
    }
    const pending = this.#db.sink.stagePack!();
    try {
      await fillPack(this.#db, due(), pending, { signal, onProgress });
      const timeOf = (binsha: Buffer): number => this.#times[ids.find(binsha)]!;
      await this.#rule.addPack(pending, () => this.#upload.addPack(pending, { signal, onProgress }, timeOf));
    } finally {
      pending.discard();
    }
  }
}

/** Changes when the entry is freshened. */
function versionOf({ token, time }: PackEntry | BlobEntry): string {
  return `${token} ${time}`;
}
