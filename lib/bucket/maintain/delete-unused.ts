import type { OperationOptions } from '../../../streams/progress.js';
import type { Context } from '../context.js';
import { BucketAccessDenied, WriteOvertaken } from '../errors.js';
import { encodeGarbage, type Garbage, NO_GARBAGE } from '../format/garbage.js';
import { chunkListKey, garbageKey, newToken, packKey } from '../format/keys.js';
import type { State } from '../format/state.js';
import { mapParallel } from '../../../streams/async/parallel.js';
import { bodyOf } from '../services/bucket.js';
import { addChunkKeys, listFiles, sum } from './inventory.js';

/** A younger unfinished upload may still be in progress, so it is kept however short the delay is. */
const MAX_UPLOAD_TIME = 3600_000;

export interface DeleteOptions extends OperationOptions {
  /** Milliseconds for which a file must have been known to be unused. */
  readonly delay: number;
  readonly dryRun: boolean;
}

/** `files` counts the deleted files; the other fields are in bytes. */
export interface DeleteResult {
  readonly files: number;
  readonly freed: number;
  readonly waiting: number;
  readonly remaining: number;
}

/**
 * Deletes the files that the state has not referred to for `delay`. One conditional write marks them for deletion, and
 * fails if anyone has published meanwhile. A later publisher sees that `State.sweeps` changed, and rechecks its files.
 */
export async function deleteUnused(
  context: Context,
  { delay, dryRun, signal, onProgress }: DeleteOptions,
): Promise<DeleteResult> {
  const { bucket, settings } = context;
  const { state: base, garbage: previous = NO_GARBAGE } = await context.latestWithGarbage();
  const files = await listFiles(context, signal);
  const oldList = base.garbage && garbageKey(base.garbage);
  if (oldList) files.delete(oldList);

  const used = new Set<string>();
  const findGarbage = async (state: State): Promise<Garbage> => {
    await addUsedKeys(context, state, used, signal);
    const unused = [...files.keys()].filter((key) => !used.has(key));
    return classify(unused, previous, delay);
  };
  // Do most of the work before the update, which blocks this process's other writes.
  let garbage = await findGarbage(base);
  if (!dryRun) {
    await context.state.update(async (state) => {
      // The other gc's list may mark files that are newer than our listing, and our list would drop those marks.
      if (state.garbage !== base.garbage) throw new WriteOvertaken('another gc is at work');
      garbage = await findGarbage(state);
      const token = garbage.waiting.size + garbage.markedForDeletion.size > 0 ? newToken() : undefined;
      if (token) await bucket.put(garbageKey(token), bodyOf(await encodeGarbage(garbage)), signal);
      return token === state.garbage
        ? undefined
        : { garbage: token, sweeps: state.sweeps + Number(garbage.markedForDeletion.size > 0) };
    }, signal);

    const keys = [...garbage.markedForDeletion, ...(oldList ? [oldList] : [])];
    let done = 0;
    await mapParallel(keys, settings.concurrency, signal, async (key, taskSignal) => {
      await bucket.delete(key, taskSignal);
      onProgress?.({ phase: 'Deleting files', unit: 'objects', done: ++done, total: keys.length });
    });
    await bucket
      .discardUnfinished(Date.now() - Math.max(settings.sweepDelay, MAX_UPLOAD_TIME), signal)
      .catch((error: unknown) => {
        // This needs a separate permission, and a lifecycle rule can do the same job.
        if (!(error instanceof BucketAccessDenied)) throw error;
      });
  }
  const totalSize = (keys: Iterable<string>): number => sum(Array.from(keys, (key) => files.get(key)!));
  const freed = totalSize(garbage.markedForDeletion);
  return {
    files: garbage.markedForDeletion.size,
    freed,
    waiting: totalSize(garbage.waiting.keys()),
    remaining: sum(files.values()) - freed,
  };
}

async function addUsedKeys(context: Context, state: State, used: Set<string>, signal?: AbortSignal): Promise<void> {
  for (const token of [...state.packs.map((pack) => pack.token), ...(state.setAside ?? [])]) {
    for (const extension of ['pack', 'idx', 'times'] as const) used.add(packKey(token, extension));
  }
  const unread = state.blobs.filter(({ token }) => !used.has(chunkListKey(token)));
  await addChunkKeys(context, unread, used, signal);
  for (const { token } of unread) used.add(chunkListKey(token));
}

function classify(unused: readonly string[], previous: Garbage, delay: number): Garbage {
  const now = Date.now();
  const garbage = { waiting: new Map<string, number>(), markedForDeletion: new Set<string>() };
  for (const key of unused) {
    const since = previous.waiting.get(key) ?? now;
    if (previous.markedForDeletion.has(key) || now - since >= delay) garbage.markedForDeletion.add(key);
    else garbage.waiting.set(key, since);
  }
  return garbage;
}
