import { performance } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { Semaphore } from '../../streams/async/semaphore.js';
import { CorruptObject, NotARepository } from '../object/errors.js';
import type { NewRepository } from '../repo/create-options.js';
import { WriteLost, WriteOvertaken } from './errors.js';
import { encodeJson } from './format/json.js';
import { newToken, STATE_KEY } from './format/keys.js';
import { decodeState, emptyState, type State } from './format/state.js';
import { type Condition, probe, refusesConditions } from './probe.js';
import type { Bucket, Versioned } from './services/bucket.js';

/** How many writes the state remembers. */
const REMEMBERED_WRITES = 128;
/** Each further attempt means that another writer has succeeded. */
const MAX_ATTEMPTS = 200;
const MAX_PAUSE = 1000;
/** Refusals with no other write to explain them. */
const MAX_UNEXPLAINED = 8;
/** Milliseconds for which closing waits for a last look at the state. */
const LAST_LOOK = 5000;

interface Snapshot {
  readonly state: State;
  readonly stored: Versioned;
}

interface Write {
  readonly serial: number;
  readonly token: string;
}

/** Gives the fields to replace, or `undefined` for no write. It is called again whenever another writer gets in first. */
export type Change = (state: State) => Promise<Partial<State> | undefined> | Partial<State> | undefined;

/** The one key that changes, and the latest version of it that this process has seen. */
export class StateFile {
  readonly #bucket: Bucket;
  readonly #turn = new Semaphore(1);
  #snapshot: Snapshot;
  #reading: Promise<unknown> = Promise.resolve();
  #nextReading: Promise<Snapshot> | undefined;
  #readAt = -Infinity;
  #probing: Promise<Condition> | undefined;
  /** The last write of this process. A state that descends from it descends from the earlier ones too. */
  #acknowledged: Write | undefined;
  #loss: WriteLost | undefined;

  private constructor(bucket: Bucket, snapshot: Snapshot) {
    this.#bucket = bucket;
    this.#snapshot = snapshot;
  }

  static async open(bucket: Bucket, location: string, create: NewRepository | undefined): Promise<StateFile> {
    const stored = (await bucket.getLatest(STATE_KEY)) ?? (create && (await createState(bucket, create)));
    if (!stored) throw new NotARepository(location, `it has no ${STATE_KEY}`);
    return new StateFile(bucket, { stored, state: await decodeState(stored.bytes, bucket.name + STATE_KEY) });
  }

  get known(): State {
    return this.#snapshot.state;
  }

  /** A state that has every write which finished before this call. */
  async refresh(): Promise<State> {
    return (await this.#refresh()).state;
  }

  /** As `refresh`, for a caller in a loop, to whom the last second's writes do not matter. */
  async recent(): Promise<State> {
    return !this.#loss && performance.now() - this.#readAt < 1000 ? this.known : this.refresh();
  }

  /** Refuses a service on which two writers could both think that they had won. */
  checkWritable(): Promise<Condition> {
    return (this.#probing ??= probe(this.#bucket).catch((error: unknown) => {
      this.#probing = undefined;
      throw error;
    }));
  }

  /** Applies `change` to the latest state, exactly once. Changes from this process take turns. */
  async update(change: Change, signal?: AbortSignal): Promise<void> {
    const condition = await this.checkWritable();
    // One token for all attempts: a request that timed out may yet arrive between two of them.
    const token = newToken();
    await this.#turn.use(signal, async () => {
      for (let attempt = 1, unexplained = 0; attempt <= MAX_ATTEMPTS; attempt++) {
        const base = await this.#refresh();
        if (this.#acknowledge(base.state, token)) return;
        const fields = await change(base.state);
        signal?.throwIfAborted();
        const start = performance.now();
        if (!fields || (await this.#write(base, fields, token, condition))) return;
        if (this.known.serial === base.state.serial && ++unexplained === MAX_UNEXPLAINED) {
          throw refusesConditions(this.#bucket);
        }
        // In steps of one round trip, and at random, so that rivals spread out.
        await setTimeout(Math.random() * Math.min((performance.now() - start) * attempt, MAX_PAUSE));
      }
      throw new WriteOvertaken(`other writers changed ${this.#bucket.name} first, ${MAX_ATTEMPTS} times over`);
    });
  }

  /** For closing: throws if a write of this process has been lost. A service that does not answer proves nothing. */
  async confirmWrites(timeout: number): Promise<void> {
    if (!this.#acknowledged) return;
    const stop = new AbortController();
    const waiting = setTimeout(Math.min(timeout, LAST_LOOK), undefined, { signal: stop.signal });
    await Promise.race([this.#refresh(), waiting]).catch(() => {});
    stop.abort();
    if (this.#loss) throw this.#loss;
  }

  /** Whether `state` has the write with that token, which is then watched for. */
  #acknowledge({ serial, writes }: State, token: string): boolean {
    const age = writes.indexOf(token);
    if (age >= 0) this.#acknowledged = { serial: serial - age, token };
    return age >= 0;
  }

  async #write(base: Snapshot, fields: Partial<State>, token: string, condition: Condition): Promise<boolean> {
    const serial = base.state.serial + 1;
    const state = {
      ...base.state,
      ...fields,
      serial,
      writes: [token, ...base.state.writes].slice(0, REMEMBERED_WRITES),
    };
    const bytes = await encodeJson(state);
    const version = await this.#bucket
      .putIf(STATE_KEY, bytes, condition(base.stored.version))
      .catch(async (error: unknown) => {
        const latest = await this.refresh().catch(() => undefined);
        if (!latest?.writes.includes(token)) throw error;
        return undefined;
      });
    if (version !== undefined) {
      if (serial > this.known.serial) this.#snapshot = { state, stored: { bytes, version } };
      return this.#acknowledge(state, token);
    }
    // A refusal may be the answer to a repeat of a request that had succeeded.
    const latest = await this.refresh();
    if (latest.serial - serial < latest.writes.length) return this.#acknowledge(latest, token);
    throw new WriteOvertaken(`so much was written to ${this.#bucket.name} that it is unknown whether this write was`);
  }

  /** A read that is under way may have begun too early, so all who come meanwhile share the next. */
  #refresh(): Promise<Snapshot> {
    return (this.#nextReading ??= this.#reading.then(() => {
      this.#nextReading = undefined;
      const reading = this.#read();
      this.#reading = reading.catch(() => {});
      return reading;
    }));
  }

  async #read(): Promise<Snapshot> {
    if (this.#loss) throw this.#loss;
    // A write that is acknowledged while this read is under way need not show in it.
    const [before, acknowledged] = [this.#snapshot, this.#acknowledged];
    const file = this.#bucket.name + STATE_KEY;
    const stored = await this.#bucket.getLatest(STATE_KEY, before.stored);
    if (!stored) throw new NotARepository(this.#bucket.name, `its ${STATE_KEY} has gone`);
    this.#readAt = performance.now();
    if (stored === before.stored) return this.#snapshot;
    const state = await decodeState(stored.bytes, file);
    if (state.objectFormat !== before.state.objectFormat)
      throw new CorruptObject(file, 0, 'its object format has changed');
    if (acknowledged && lacks(state, acknowledged)) throw (this.#loss = new WriteLost(this.#bucket.name));
    // A write of ours may have finished meanwhile. Otherwise even a lower serial counts, as after a restore.
    if (this.#snapshot === before || state.serial > this.known.serial) this.#snapshot = { state, stored };
    return this.#snapshot;
  }
}

/** False also if the write is too old for the state to remember. */
function lacks({ serial, writes }: State, write: Write): boolean {
  const age = serial - write.serial;
  return age < REMEMBERED_WRITES && writes[age] !== write.token;
}

async function createState(bucket: Bucket, create: NewRepository): Promise<Versioned | undefined> {
  // To a new state, the packs of one that was lost would be garbage.
  for (const folder of ['packs/', 'lists/']) {
    for await (const { key } of bucket.list(folder)) {
      const stored = await bucket.getLatest(STATE_KEY);
      if (stored) return stored;
      throw new CorruptObject(bucket.name + STATE_KEY, 0, `it is missing, though ${key} is there`);
    }
  }
  await probe(bucket);
  await bucket.putIf(STATE_KEY, await encodeJson(emptyState(create)), null);
  return bucket.getLatest(STATE_KEY);
}
