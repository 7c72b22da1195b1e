import assert from 'node:assert/strict';
import fc from 'fast-check';
import { DeltaDecoder } from '../../../streams/delta/decoder.js';
import { DeltaEncoder } from '../../../streams/delta/encoder.js';
import { DeltaIndex } from '../../../streams/delta/encoder-index.js';
import { seededBytes, seededText } from '../../support/random.js';

// Shared by every test, so that anything left over from an earlier base or target would show.
const encoder = new DeltaEncoder();
const index = new DeltaIndex();

const spanOf = (bytes) => ({ bytes, start: 0, size: bytes.length });

/** Encodes, checks that the delta gives the target back, and returns its size. */
function deltaSize(base, target, maxSize) {
  const delta = encoder.encode(index.load(base), target, maxSize);
  if (!delta) return undefined;
  const decoder = DeltaDecoder.of(spanOf(delta));
  const result = Buffer.alloc(decoder.resultSize);
  decoder.apply(spanOf(base), spanOf(result));
  assert.ok(result.equals(target));
  return delta.length;
}

const bases = fc
  .tuple(fc.nat(), fc.nat(3000), fc.constantFrom(256, 2, 1), fc.nat(3))
  .map(([seed, length, values, skew]) => Buffer.from(seededBytes(seed, length).map((b) => b % values)).subarray(skew));
const pieces = fc.array(fc.oneof(fc.uint8Array({ maxLength: 300, size: 'max' }), fc.tuple(fc.nat(3000), fc.nat(900))));
const assemble = (base, parts) =>
  Buffer.concat(parts.map((part) => (Array.isArray(part) ? base.subarray(part[0], part[0] + part[1]) : part)));

describe('DeltaEncoder', () => {
  it('makes a delta that gives the target back, whatever the edits', () => {
    fc.assert(
      fc.property(bases, pieces, (base, parts) => deltaSize(base, assemble(base, parts)) > 0),
      { numRuns: 500 },
    );
  });

  it('never passes the size limit, and keeps a delta that is well inside it', () => {
    fc.assert(
      fc.property(fc.nat(), pieces, (seed, parts) => {
        const base = seededBytes(seed, 3000);
        const target = assemble(base, parts);
        const size = deltaSize(base, target);
        assert.equal(deltaSize(base, target, size + 256), size);
        assert.equal(deltaSize(base, target, size - 1), undefined);
      }),
    );
  });

  it('spends a few bytes on a small edit or a move', () => {
    const base = seededText(1, 50000);
    assert.ok(deltaSize(base, Buffer.concat([base.subarray(0, 777), Buffer.from('new'), base.subarray(780)])) <= 18);
    assert.ok(deltaSize(base, Buffer.concat([base.subarray(30001), base.subarray(0, 30001)])) <= 14);
  });

  it('finds the start of a match that follows much new content', () => {
    const base = seededBytes(4, 5000);
    assert.ok(deltaSize(base, Buffer.concat([seededBytes(5, 127 * 100), base.subarray(3)])) <= 128 * 100 + 10);
  });

  it('writes copies of 64 KiB and more, and offsets of four bytes', () => {
    const base = seededBytes(2, 2 ** 24 + 200000);
    for (const length of [65535, 65536, 65537, 131072]) {
      assert.ok(deltaSize(base, base.subarray(2 ** 24 + 1, 2 ** 24 + 1 + length)) < 24);
    }
  });

  it('copies long runs from repetitive content', () => {
    for (const pattern of ['\0', 'abc', '0123456789abcdefg']) {
      assert.ok(deltaSize(Buffer.alloc(500000, pattern), Buffer.alloc(600000, pattern)) < 100);
    }
  });

  it('takes an empty base or target', () => {
    assert.equal(deltaSize(Buffer.alloc(0), Buffer.alloc(0)), 2);
    assert.equal(deltaSize(Buffer.alloc(0), seededBytes(3, 128)), 3 + 128 + 2);
    assert.equal(deltaSize(seededBytes(3, 100), Buffer.alloc(0)), 2);
  });
});
