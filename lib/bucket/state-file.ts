import { performance } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { Semaphore } from '../../streams/async/semaphore.js';
import { CorruptObject, NotARepository } from '../object/errors.js';
import type { NewRepository } from '../repo/create-options.js';
import { WriteLost, WriteOvertaken } from './errors.js';
import { encodeJson } from './format/json.js';
import { newToken, STATE_KEY } from './format/keys.js';
import { decodeState, emptyState, type State } from './format/state.js';
import { probe, validConditionRejected, type VersionFormat } from './probe.js';
import type { Bucket, Versioned } from './services/bucket.js';

/** How many write tokens `State.writes` keeps. */
const WRITE_HISTORY_LENGTH = 128;
/** Each further attempt means that another writer has succeeded. */
const MAX_ATTEMPTS = 200;
const MAX_BACKOFF = 1000;
/** How many rejected writes to tolerate when no competing write explains them. */
const MAX_UNEXPLAINED_REJECTIONS = 8;
/** Milliseconds that closing waits for its final read of the state. */
const FINAL_READ_TIMEOUT = 5000;

interface Snapshot {
  readonly state: State;
  readonly stored: Versioned;
}

interface Write {
  readonly serial: number;
  readonly token: string;
}

/** Returns the fields to replace, or `undefined` to skip the write. Called again after each conflicting write. */
export type Change = (state: State) => Promise<Partial<State> | undefined> | Partial<State> | undefined;

/**
 * The repository's mutable state, updated by compare-and-swap. Caches the latest version that this process has seen.
 */
export class StateFile {
  readonly #bucket: Bucket;
  readonly #updateLock = new Semaphore(1);
  #snapshot: Snapshot;
  #currentRead: Promise<unknown> = Promise.resolve();
  #nextRead: Promise<Snapshot> | undefined;
  #lastReadTime = -Infinity;
  #probing: Promise<VersionFormat> | undefined;
  /** The last write of this process. A state that descends from it descends from the earlier ones too. */
  #acknowledged: Write | undefined;
  #lostWrite: WriteLost | undefined;

  private constructor(bucket: Bucket, snapshot: Snapshot) {
    this.#bucket = bucket;
    this.#snapshot = snapshot;
  }

  static async open(bucket: Bucket, location: string, create: NewRepository | undefined): Promise<StateFile> {
    const stored = (await bucket.getLatest(STATE_KEY)) ?? (create && (await createState(bucket, create)));
    if (!stored) throw new NotARepository(location, `it has no ${STATE_KEY}`);
    return new StateFile(bucket, { stored, state: await decodeState(stored.bytes, bucket.name + STATE_KEY) });
  }

  /** The cached state. Sends no request. */
  get known(): State {
    return this.#snapshot.state;
  }

  /** Returns a state that includes every write completed before this call. */
  async refresh(): Promise<State> {
    return (await this.#refresh()).state;
  }

  /** Like `refresh`, but may return a state up to a second old. For callers in a loop. */
  async recent(): Promise<State> {
    return !this.#lostWrite && performance.now() - this.#lastReadTime < 1000 ? this.known : this.refresh();
  }

  /** Runs the probe once. Throws if the service's conditional writes are not atomic. */
  checkWritable(): Promise<VersionFormat> {
    return (this.#probing ??= probe(this.#bucket).catch((error: unknown) => {
      this.#probing = undefined;
      throw error;
    }));
  }

  /** Applies `change` to the latest state, exactly once. Updates from this process are serialized. */
  async update(change: Change, signal?: AbortSignal): Promise<void> {
    const formatVersion = await this.checkWritable();
    // One token for all attempts: a request that timed out may still arrive between two of them.
    const token = newToken();
    await this.#updateLock.use(signal, async () => {
      for (let attempt = 1, unexplained = 0; attempt <= MAX_ATTEMPTS; attempt++) {
        const base = await this.#refresh();
        if (this.#acknowledge(base.state, token)) return;
        const fields = await change(base.state);
        signal?.throwIfAborted();
        const start = performance.now();
        if (!fields || (await this.#write(base, fields, token, formatVersion))) return;
        if (this.known.serial === base.state.serial && ++unexplained === MAX_UNEXPLAINED_REJECTIONS) {
          throw validConditionRejected(this.#bucket);
        }
        // Back off in steps of one round trip, with jitter, so that competing writers spread out.
        await setTimeout(Math.random() * Math.min((performance.now() - start) * attempt, MAX_BACKOFF));
      }
      throw new WriteOvertaken(`other writers changed ${this.#bucket.name} first, ${MAX_ATTEMPTS} times over`);
    });
  }

  /** Called on close: throws if a write of this process has been lost. An unresponsive service is not an error. */
  async confirmWrites(timeout: number): Promise<void> {
    if (!this.#acknowledged) return;
    const controller = new AbortController();
    const deadline = setTimeout(Math.min(timeout, FINAL_READ_TIMEOUT), undefined, { signal: controller.signal });
    await Promise.race([this.#refresh(), deadline]).catch(() => {});
    controller.abort();
    if (this.#lostWrite) throw this.#lostWrite;
  }

  /** Returns whether the state includes the write with this token. If so, later reads check that it is still there. */
  #acknowledge({ serial, writes }: State, token: string): boolean {
    const age = writes.indexOf(token);
    if (age >= 0) this.#acknowledged = { serial: serial - age, token };
    return age >= 0;
  }

  async #write(base: Snapshot, fields: Partial<State>, token: string, formatVersion: VersionFormat): Promise<boolean> {
    const serial = base.state.serial + 1;
    const state = {
      ...base.state,
      ...fields,
      serial,
      writes: [token, ...base.state.writes].slice(0, WRITE_HISTORY_LENGTH),
    };
    const bytes = await encodeJson(state);
    const version = await this.#bucket
      .putIf(STATE_KEY, bytes, formatVersion(base.stored.version))
      .catch(async (error: unknown) => {
        const latest = await this.refresh().catch(() => undefined);
        if (!latest?.writes.includes(token)) throw error;
        return undefined;
      });
    if (version !== undefined) {
      if (serial > this.known.serial) this.#snapshot = { state, stored: { bytes, version } };
      return this.#acknowledge(state, token);
    }
    // The rejection may be the response to a retry of a request that had succeeded.
    const latest = await this.refresh();
    if (latest.serial - serial < latest.writes.length) return this.#acknowledge(latest, token);
    throw new WriteOvertaken(`so much was written to ${this.#bucket.name} that it is unknown whether this write was`);
  }

  /** A read in flight may have started before the caller's write, so callers that arrive meanwhile share the next. */
  #refresh(): Promise<Snapshot> {
    return (this.#nextRead ??= this.#currentRead.then(() => {
      this.#nextRead = undefined;
      const reading = this.#read();
      this.#currentRead = reading.catch(() => {});
      return reading;
    }));
  }

  async #read(): Promise<Snapshot> {
    if (this.#lostWrite) throw this.#lostWrite;
    // A write that is acknowledged while this read is in flight may not be visible to it.
    const [before, acknowledged] = [this.#snapshot, this.#acknowledged];
    const file = this.#bucket.name + STATE_KEY;
    const stored = await this.#bucket.getLatest(STATE_KEY, before.stored);
    if (!stored) throw new NotARepository(this.#bucket.name, `its ${STATE_KEY} has gone`);
    this.#lastReadTime = performance.now();
    if (stored === before.stored) return this.#snapshot;
    const state = await decodeState(stored.bytes, file);
    if (state.objectFormat !== before.state.objectFormat)
      throw new CorruptObject(file, 0, 'its object format has changed');
    if (acknowledged && isWriteLost(state, acknowledged)) throw (this.#lostWrite = new WriteLost(this.#bucket.name));
    // A write of ours may have finished meanwhile. Otherwise accept even a lower serial, as after a restore.
    if (this.#snapshot === before || state.serial > this.known.serial) this.#snapshot = { state, stored };
    return this.#snapshot;
  }
}

/** Whether the state lacks the write. Returns false if the write is too old to be in `writes`. */
function isWriteLost({ serial, writes }: State, write: Write): boolean {
  const age = serial - write.serial;
  return age < WRITE_HISTORY_LENGTH && writes[age] !== write.token;
}

async function createState(bucket: Bucket, create: NewRepository): Promise<Versioned | undefined> {
  // If the state file was lost, a new one would make `gc` delete the existing packs as garbage.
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
