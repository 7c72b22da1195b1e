import type { OperationOptions } from '../../../streams/progress.js';
import type { Context } from '../context.js';
import { BucketAccessDenied, WriteOvertaken } from '../errors.js';
import { encodeGarbage, type Garbage, NO_GARBAGE } from '../format/garbage.js';
import { garbageKey, listKey, newToken, packKey } from '../format/keys.js';
import type { State } from '../format/state.js';
import { mapParallel } from '../parallel.js';
import { bodyOf } from '../services/bucket.js';
import { addChunkKeys, listFiles, sum } from './inventory.js';

/** An upload that is younger may well be under way, however short the delay. */
const LONGEST_UPLOAD = 3600_000;

export interface SweepJob extends OperationOptions {
  /** Milliseconds for which a file must have been known to be unused. */
  readonly delay: number;
  readonly dryRun: boolean;
}

/** In bytes, but for `files`. */
export interface Swept {
  readonly files: number;
  readonly freed: number;
  readonly waiting: number;
  readonly remaining: number;
}

/**
 * Deletes the files that the state has not led to for a while. One conditional write dooms them, and it fails if anyone
 * has published meanwhile. Whoever publishes later finds the count of sweeps changed, and checks its files.
 */
export async function sweep(context: Context, { delay, dryRun, signal, onProgress }: SweepJob): Promise<Swept> {
  const { bucket, settings } = context;
  const { state: base, garbage: before = NO_GARBAGE } = await context.latest();
  const files = await listFiles(context, signal);
  const oldList = base.garbage && garbageKey(base.garbage);
  if (oldList) files.delete(oldList);

  const used = new Set<string>();
  const judge = async (state: State): Promise<Garbage> => {
    await addUsedKeys(context, state, used, signal);
    const unused = [...files.keys()].filter((key) => !used.has(key));
    return classify(unused, before, delay);
  };
  // Once beforehand, since this process's other writes wait while the state is being changed.
  let garbage = await judge(base);
  if (!dryRun) {
    await context.state.update(async (state) => {
      // Its list may doom files that are too new for our listing, and ours would forget them.
      if (state.garbage !== base.garbage) throw new WriteOvertaken('another gc is at work');
      garbage = await judge(state);
      const token = garbage.waiting.size + garbage.doomed.size > 0 ? newToken() : undefined;
      if (token) await bucket.put(garbageKey(token), bodyOf(await encodeGarbage(garbage)), signal);
      return token === state.garbage
        ? undefined
        : { garbage: token, sweeps: state.sweeps + Number(garbage.doomed.size > 0) };
    }, signal);

    const keys = [...garbage.doomed, ...(oldList ? [oldList] : [])];
    let done = 0;
    await mapParallel(keys, settings.concurrency, signal, async (key, stop) => {
      await bucket.delete(key, stop);
      onProgress?.({ phase: 'Deleting files', unit: 'objects', done: ++done, total: keys.length });
    });
    await bucket
      .discardUnfinished(Date.now() - Math.max(settings.sweepDelay, LONGEST_UPLOAD), signal)
      .catch((error: unknown) => {
        // It takes a permission of its own, and a lifecycle rule can do the same.
        if (!(error instanceof BucketAccessDenied)) throw error;
      });
  }
  const bytesOf = (keys: Iterable<string>): number => sum(Array.from(keys, (key) => files.get(key)!));
  const freed = bytesOf(garbage.doomed);
  return {
    files: garbage.doomed.size,
    freed,
    waiting: bytesOf(garbage.waiting.keys()),
    remaining: sum(files.values()) - freed,
  };
}

async function addUsedKeys(context: Context, state: State, used: Set<string>, signal?: AbortSignal): Promise<void> {
  for (const token of [...state.packs.map((pack) => pack.token), ...(state.setAside ?? [])]) {
    for (const extension of ['pack', 'idx', 'times'] as const) used.add(packKey(token, extension));
  }
  const unread = state.blobs.filter(({ token }) => !used.has(listKey(token)));
  await addChunkKeys(context, unread, used, signal);
  for (const { token } of unread) used.add(listKey(token));
}

function classify(unused: readonly string[], before: Garbage, delay: number): Garbage {
  const now = Date.now();
  const garbage = { waiting: new Map<string, number>(), doomed: new Set<string>() };
  for (const key of unused) {
    const since = before.waiting.get(key) ?? now;
    if (before.doomed.has(key) || now - since >= delay) garbage.doomed.add(key);
    else garbage.waiting.set(key, since);
  }
  return garbage;
}
