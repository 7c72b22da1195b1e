// What the checks of `Store` share.
import assert from 'node:assert/strict';
import { MiB, piecesOf } from '../../streams/bytes/bytes.js';
import type { ObjectToWrite, Store } from '../custom/store.js';
import { assertBytes, collect } from './check.js';
import { bytesFor, type SampleObject, sampleObject } from './sample.js';

export interface StoreFixture {
  /** A new, empty store. */
  readonly store: Store;
  /** A second connection to it. */
  readonly other: Store;
  /** Connects to another new store, whose name begins with this one's. */
  readonly elsewhere: () => Promise<Store>;
}

/** More than 32 bits, and not a whole second. */
export const TIME = 1_700_000_000_123;
/** More than most services give in one page. */
export const MANY = 1100;
/** The most ids that the library passes in one call. */
export const BATCH = 500;
/** A race can only show a fault by chance, so each is run several times. */
export const ROUNDS = 10;

export const blob = (seed: string, size = 100): SampleObject => sampleObject('sha1', 'blob', bytesFor(seed, size));

export function toWrite({ hexsha: id, type, size, data }: SampleObject, time = TIME, chunkSize = MiB): ObjectToWrite {
  return { id, type, size, time, chunks: piecesOf(Buffer.from(data), chunkSize) };
}

/** Stores that many small objects, and returns their ids. */
export async function writeMany(store: Store, count: number): Promise<string[]> {
  const objects = Array.from({ length: count }, (_, n) => sampleObject('sha1', 'blob', `${n}`)).map(
    ({ hexsha: id, type, size, data }) => ({ id, type, size, data, time: TIME }),
  );
  for (let at = 0; at < count; at += BATCH) {
    const batch = objects.slice(at, at + BATCH);
    if (store.writeObjects) await store.writeObjects(batch);
    else for (const { data, ...object } of batch) await store.writeObject({ ...object, chunks: piecesOf(data, MiB) });
  }
  return objects.map(({ id }) => id);
}

/** Reads a range in as many calls as the store needs, and compares each answer. */
export async function assertStored(store: Store, object: SampleObject, start = 0, end = object.size): Promise<void> {
  const last = Math.min(end, object.size);
  do {
    const stop = Math.min(end, start + MiB);
    const call = `readObject(${object.hexsha}, ${start}, ${stop})`;
    const part = await store.readObject(object.hexsha, start, stop);
    assert.ok(part, `${call} found nothing`);
    assert.deepEqual({ type: part.type, size: part.size }, { type: object.type, size: object.size });
    const length = Math.min(Math.max(part.data?.length, 1), Math.max(Math.min(last, stop) - start, 0));
    assertBytes(part.data, object.data.subarray(start, start + length), call);
    start += length;
  } while (start < last);
}

export async function assertAbsent(store: Store, { hexsha }: SampleObject): Promise<void> {
  assert.ok(!(await store.readObject(hexsha, 0, 1)), `${hexsha} can be read`);
  assert.deepEqual(await listed(store, hexsha), []);
}

/** Each entry as `[id, time]`, in order. */
export async function listed(store: Store, prefix = ''): Promise<[string, number][]> {
  return (await collect(store.listObjects(prefix))).map(({ id, time }): [string, number] => [id, time]).sort();
}

export async function refsOf(store: Store): Promise<{ version: number; refs: Record<string, string> }> {
  const { version, refs } = await store.readRefs(undefined);
  assert.ok(refs, 'readRefs(undefined) left out the refs');
  return { version, refs: Object.fromEntries(refs) };
}

export function swap(store: Store, version: number, changes: Record<string, string | null>): Promise<boolean> {
  return store.writeRefs(version, new Map(Object.entries(changes)));
}
