import assert from 'node:assert/strict';
import fc from 'fast-check';
import { copyBytes } from '../../../streams/bytes/bytes.js';
import { clampRange, sliceChunks, withholdLast } from '../../../streams/bytes/range.js';
import { seededBytes } from '../../support/random.js';
import { collect, inPieces } from '../support.js';

const bytes = seededBytes('range', 100);

async function* failingAtEnd() {
  yield* inPieces(bytes, 10);
  throw new Error('bad checksum');
}

describe('ranges', () => {
  it('are clamped to the content', () => {
    assert.deepEqual(clampRange({}, 2 ** 40), { start: 0, end: 2 ** 40 });
    assert.deepEqual(clampRange({ start: 3, end: 99 }, 10), { start: 3, end: 10 });
    assert.deepEqual(clampRange({ start: 50 }, 10), { start: 10, end: 10 });
  });

  it('are whole numbers in order', () => {
    for (const range of [{ start: -1 }, { start: 0.5 }, { end: NaN }, { start: '1' }, { start: 5, end: 4 }]) {
      assert.throws(() => clampRange(range, 10), { code: 'ERR_INVALID_ARGUMENT' });
    }
  });

  it('are cut from chunks of any size', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(100), fc.nat(100), fc.nat(100), fc.boolean(), async (start, length, step, drain) => {
        const range = clampRange({ start, end: start + length }, 100);
        assert.deepEqual(
          await collect(sliceChunks(inPieces(bytes, step + 1), range, drain)),
          bytes.subarray(start, start + length),
        );
      }),
    ));

  it('reach the checks at the end only when drained', async () => {
    assert.deepEqual(await collect(sliceChunks(failingAtEnd(), { start: 0, end: 5 }, false)), bytes.subarray(0, 5));
    await assert.rejects(collect(sliceChunks(failingAtEnd(), { start: 0, end: 5 }, true)), /bad checksum/);
  });
});

describe('withholdLast', () => {
  it('gives the last chunk only once the source has ended well', async () => {
    assert.deepEqual(await collect(withholdLast(inPieces(bytes, 7), 100)), bytes);
    let received = 0;
    await assert.rejects(async () => {
      for await (const chunk of withholdLast(failingAtEnd(), 100)) received += chunk.length;
    }, /bad checksum/);
    assert.equal(received, 90);
  });
});

describe('copyBytes', () => {
  it('copies runs of any length, also down within one buffer', () => {
    for (let length = 0; length <= 90; length++) {
      const [same, other] = [Buffer.from(bytes), Buffer.from(bytes)];
      copyBytes(same, 9, same, 2, length);
      copyBytes(bytes, 9, other, 2, length);
      const expected = Buffer.from(bytes).copyWithin(2, 9, 9 + length);
      assert.deepEqual([same, other], [expected, expected]);
    }
  });
});
