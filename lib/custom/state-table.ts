import { randomBytes } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { Semaphore } from '../../streams/async/semaphore.js';
import { IOFailure, NotARepository, UnsupportedOperation } from '../object/errors.js';
import type { NewRepository } from '../repo/create-options.js';
import { RepositoryBusy } from '../repo/errors.js';
import type { CheckedStore } from './checked-store.js';
import { decodeState, encodeChange, idTestFor, type State, type StateChange, WRITE_HISTORY_LENGTH } from './state.js';

/** Each further attempt means that another writer has succeeded. */
const MAX_ATTEMPTS = 200;
const MAX_BACKOFF = 100;

/** A store's refs and settings, updated by compare-and-swap on its version. */
export class StateTable {
  /** The latest state that this process has read or written. */
  known: State;
  readonly #store: CheckedStore;
  readonly #updateLock = new Semaphore(1);
  #hasProbed = false;

  private constructor(store: CheckedStore, state: State) {
    this.#store = store;
    this.known = state;
  }

  static async open(store: CheckedStore, create: NewRepository | undefined): Promise<StateTable> {
    let { version, entries } = await store.readRefs(undefined);
    if (version === 0 && entries!.size === 0) {
      if (!create) throw new NotARepository(store.name, 'it has no refs, not even HEAD');
      const hasObjects = await hasAnyObject(store, create);
      const refs = new Map([['HEAD', { name: 'HEAD', target: create.head }]]);
      const { changes } = encodeChange({ entries: entries!, objectFormat: create.objectFormat }, { refs });
      // If the refs were lost, new ones would make gc prune every object. Or another process has just been first.
      if (!hasObjects) await store.writeRefs(0, changes);
      ({ version, entries } = await store.readRefs(undefined));
      if (version === 0 && hasObjects) throw store.corrupt('refs', 'there are none, though there are objects');
      if (version === 0) throw new IOFailure('write the refs of', store.name, 'its version stays 0');
    }
    return new StateTable(store, decodeState(version, entries!, store.name));
  }

  /** Returns a state that includes every write completed before this call. */
  async refresh(): Promise<State> {
    const before = this.known;
    const { version, entries } = await this.#store.readRefs(before.version);
    if (version < before.version) {
      const causes = 'a write was lost, a replica is behind, or an older state was restored';
      throw this.#store.corrupt('refs', `the version went back from ${before.version} to ${version}: ${causes}`);
    }
    if (entries && version > this.known.version) {
      const state = decodeState(version, entries, this.#store.name);
      if (state.objectFormat !== before.objectFormat)
        throw this.#store.corrupt('refs', 'the object format has changed');
      this.known = state;
    }
    return this.known;
  }

  /** Applies a change to the latest state, exactly once. `plan` is called again after each conflicting write. */
  update(plan: (state: State) => Promise<StateChange | undefined> | StateChange, signal?: AbortSignal): Promise<void> {
    return this.#updateLock.use(signal, async () => {
      let state = await this.refresh();
      for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
        const change = await plan(state);
        signal?.throwIfAborted();
        if (!change || (await this.tryWrite(state, change))) return;
        // With jitter, so that competing writers spread out.
        await setTimeout(Math.random() * Math.min(2 * attempt, MAX_BACKOFF));
        state = await this.refresh();
      }
      throw new RepositoryBusy('', `other writers changed ${this.#store.name} first, ${MAX_ATTEMPTS} times over`);
    });
  }

  /** Returns false if `base` is no longer the latest state. */
  async tryWrite(base: State, change: StateChange): Promise<boolean> {
    if (!this.#hasProbed) await this.probe('writeRefs', (version) => this.#store.writeRefs(version, new Map()));
    this.#hasProbed = true;
    const token = randomBytes(9).toString('base64url');
    const { changes, entries } = encodeChange(base, change, token);
    const isReported = await this.#store.writeRefs(base.version, changes).catch(async (error: unknown) => {
      // Perhaps only the answer was lost.
      const latest = await this.refresh().catch(() => undefined);
      if (!latest?.writes.includes(token)) throw error;
      return true;
    });
    // Read back, since a store that reports a write and drops it would otherwise lose a ref in silence.
    const latest = await this.confirmMoved(base.version, isReported);
    const age = latest.version - base.version;
    if (!latest.writes.includes(token)) {
      if (!isReported || age > WRITE_HISTORY_LENGTH) return isReported;
      throw this.#store.corrupt('refs', 'it reported a write, and reads back without it');
    }
    // It is written, even after a refusal: a driver that reconnects may have sent it twice.
    if (age > 1) return true;
    const lost = [...changes.keys()].find((name) => latest.entries.get(name) !== entries.get(name));
    if (lost === undefined) return true;
    throw this.#store.corrupt(lost, 'it reads back otherwise than it was written');
  }

  /** After a compare-and-swap, whoever won it, the version is greater. Returns the latest state. */
  async confirmMoved(version: number, isDone: boolean): Promise<State> {
    const latest = await this.refresh();
    if (latest.version > version) return latest;
    const reason = isDone ? 'it reported a write, and its version is the same' : 'it refuses the version that it has';
    throw new IOFailure('write to', this.#store.name, reason);
  }

  /** Throws unless `swap`, which must ask for no change, is refused for a stale version. */
  async probe(method: string, swap: (version: number) => Promise<boolean>): Promise<void> {
    if (!(await swap(this.known.version - 1))) return;
    throw new UnsupportedOperation(`${method} of ${this.#store.name} ignores the version, so it could lose data`);
  }
}

async function hasAnyObject(store: CheckedStore, { objectFormat }: NewRepository): Promise<boolean> {
  for await (const object of store.listObjects('', idTestFor(objectFormat))) if (object) return true;
  return false;
}
