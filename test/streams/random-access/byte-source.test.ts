import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { FilePool, PooledFile } from '../../../streams/fs/file-pool.js';
import { emptyMetrics } from '../../../streams/metrics.js';
import { BufferSource, MAX_LOCATE, readPieces, whilePinned } from '../../../streams/random-access/byte-source.js';
import { FileSource, WindowedSource } from '../../../streams/random-access/file-source.js';
import { WINDOW_STEP, WindowCache } from '../../../streams/random-access/window-cache.js';
import { seededBytes } from '../../support/random.js';
import { collect, fileOf } from '../support.js';

describe('byte sources', () => {
  const contents = [seededBytes('first', 100000), seededBytes('second', 100000)];
  let pool, cache;
  const kinds = {
    BufferSource: (bytes) => new BufferSource('bytes', bytes),
    FileSource: (bytes) => new FileSource(new PooledFile(fileOf(bytes), pool), cache),
    WindowedSource: (bytes) => new WindowedSource(new PooledFile(fileOf(bytes), pool), cache),
  };

  beforeEach(() => ([pool, cache] = [new FilePool(1, emptyMetrics()), new WindowCache(40000)]));
  afterEach(() => pool.close());

  for (const [kind, open] of Object.entries(kinds)) {
    it(`${kind} gives any run while two sources share two windows and one descriptor`, async () => {
      const sources = contents.map(open);
      const nearBoundary = fc.tuple(fc.nat(5), fc.nat(3)).map(([n, step]) => (n + 1) * WINDOW_STEP - step);
      const lengths = fc.oneof(fc.nat(MAX_LOCATE), fc.constant(MAX_LOCATE), fc.nat(50000));
      await fc.assert(
        fc.asyncProperty(fc.nat(1), fc.oneof(fc.nat(99999), nearBoundary), lengths, async (which, offset, length) => {
          const source = sources[which];
          const expected = contents[which].subarray(offset, offset + length);
          const short = expected.subarray(0, MAX_LOCATE);
          const at = source.locate(offset, short.length);
          assert.deepEqual(source.window.subarray(at, at + short.length), short);
          assert.deepEqual(source.view(offset, expected.length), expected);
          assert.deepEqual(await collect(readPieces(source, offset, offset + expected.length, 9999)), expected);
        }),
      );
    });

    it(`${kind} outlives close() only while it is pinned`, async () => {
      const source = open(contents[0]);
      const pieces = whilePinned(source, () => readPieces(source, 0, source.size, 30000));
      await pieces.next();
      source.close();
      assert.deepEqual(await collect(pieces), contents[0].subarray(30000));
      assert.throws(() => source.view(0, 1), { code: 'ERR_ALREADY_CLOSED' });
      assert.equal(pool.metrics.openFiles, 0);
    });
  }

  it('WindowedSource reads a window once, also past 4 GiB', async () => {
    const file = fileOf('');
    const fd = fs.openSync(file, 'r+');
    fs.writeSync(fd, 'far away', 2 ** 32 + 5);
    fs.closeSync(fd);
    const source = new WindowedSource(new PooledFile(file, pool), cache);
    assert.deepEqual([String(source.view(2 ** 32 + 5, 3)), String(source.view(2 ** 32 + 9, 4))], ['far', 'away']);
    assert.equal(pool.metrics.bytesRead, 13);
    assert.equal(String(await collect(readPieces(source, 2 ** 32 + 5, source.size, 5))), 'far away');
  });
});
