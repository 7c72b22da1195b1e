import assert from 'node:assert/strict';
import { largestAllocation } from '../support/allocations.js';
import { collect } from '../support/contract/ref-fixture.js';
import { buildDelta, copy } from '../support/delta.js';
import { writePack } from '../support/pack-builder.js';
import { closingOpener, emptyRepository, streamed } from '../support/store.js';

const repeat = (count, instruction) => Array.from({ length: count }, () => instruction);

describe('a tiny pack that expands', () => {
  const open = closingOpener();
  const BASE = Buffer.alloc(65_536, 'abcdefg');
  const SIZE = 32_769 * 65_536;

  function overTwoGiB() {
    const { folder, packs } = emptyRepository();
    const { objects } = writePack(packs, [
      { data: BASE },
      { ofs: 0, delta: buildDelta(65_536, repeat(32_769, copy(0, 65_536))) },
      { ofs: 1, delta: buildDelta(SIZE, [copy(SIZE - 65_536, 7)]) },
    ]);
    return { folder, huge: objects[1].hexsha, tip: objects[2].hexsha };
  }

  it('tells its size, is refused as one Buffer, and gives any range', async () => {
    const { folder, huge } = overTwoGiB();
    const db = await open(folder);
    const refusal = { code: 'ERR_LIMIT_EXCEEDED', option: 'maxReadSize', limit: 2 ** 28 };
    const largest = await largestAllocation(async () => {
      assert.equal((await db.info(huge)).size, SIZE);
      await assert.rejects(db.read(huge), refusal);
      assert.throws(() => db.readSync(huge), refusal);
      await assert.rejects((await db.stream(huge)).read(), refusal);
      assert.deepEqual(await streamed(db, huge, { start: SIZE - 10 }), BASE.subarray(-10));
    });
    assert.ok(largest < 2 ** 22, `${largest} bytes were allocated`);
  });

  it('gives a small object that is a delta on the huge one, and can be scanned', async () => {
    const { folder, tip } = overTwoGiB();
    const db = await open(folder);
    assert.equal(String((await db.read(tip)).data), 'abcdefg');
    assert.deepEqual(await collect(db.scan(), ({ size }) => size), [65_536, SIZE, 7]);
  });

  it('cannot fill the disk with a list of fragments', async () => {
    const { folder, packs } = emptyRepository();
    // Each link repeats the one before a thousand times, and the last has a billion fragments.
    const links = [1, 1e3, 1e6].map((size, ofs) => {
      return { ofs, delta: buildDelta(size, repeat(1000, copy(0, size))) };
    });
    const { objects, pack } = writePack(packs, [{ data: 'a' }, ...links]);
    assert.ok(pack.length < 2000);
    const db = await open(folder, { memory: 2 ** 20, maxDeltaChunks: 2 ** 16 });
    const refusal = { code: 'ERR_LIMIT_EXCEEDED', option: 'maxDeltaChunks', limit: 2 ** 16 };
    await assert.rejects(streamed(db, objects.at(-1).hexsha), refusal);
    assert.ok(db.metrics().tempBytesWritten < 2 ** 22);
    assert.equal(db.metrics().openFiles, 2);
  });
});
