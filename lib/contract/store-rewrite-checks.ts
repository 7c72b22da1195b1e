import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import type { Checks } from './check.js';
import { assertStored, blob, ROUNDS, type StoreFixture, swap, TIME, toWrite } from './store-fixture.js';

const [SIZE, CHUNK_SIZE] = [300, 100];

async function* slowly(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  for await (const chunk of chunks) yield await setImmediate(chunk);
}

/**
 * The rules of `Store` for an object that is written again. The library does that to renew its time, so refs may reach
 * it, and a crash must not find it half written.
 */
export const STORE_REWRITE_CHECKS: Checks<StoreFixture> = {
  async 'an object stays whole while it is written again'({ store, other }) {
    const object = blob('rewritten', SIZE);
    const { chunks, ...header } = toWrite(object);
    await store.writeObject({ ...header, chunks });
    let isWriting = true;
    const write = async (): Promise<void> => {
      for (let round = 0; round < ROUNDS; round++) {
        await store.writeObject({ ...header, chunks: slowly(toWrite(object, TIME, CHUNK_SIZE).chunks) });
        await store.writeObjects?.([{ ...header, data: Buffer.from(object.data) }]);
      }
    };
    const read = async (): Promise<void> => {
      while (isWriting) await setImmediate(await assertStored(other, object));
    };
    for (const outcome of await Promise.allSettled([write().finally(() => (isWriting = false)), read()])) {
      if (outcome.status === 'rejected') throw outcome.reason;
    }
  },

  async 'an object that is written again during its deletion stays whole'({ store, other }) {
    if (!store.deleteObjects) return;
    const object = blob('renewed', SIZE);
    await swap(store, 0, { HEAD: 'a' });
    for (let version = 1; version <= ROUNDS; version++) {
      await store.writeObject(toWrite(object));
      const rivals = [
        async () => assert.equal(await store.deleteObjects!(version, [object.hexsha], TIME + 1), true),
        () => other.writeObject(toWrite(object, TIME + 1, CHUNK_SIZE)),
      ];
      // Each begins first in turn. In either order, the object is there afterwards.
      await Promise.all((version % 2 ? rivals : rivals.toReversed()).map((rival) => rival()));
      await assertStored(store, object);
    }
  },
};
