import assert from 'node:assert/strict';
import fc from 'fast-check';
import { DeltaDecoder } from '../../../streams/delta/decoder.js';
import { connectDeltas } from '../../../streams/index.js';
import { buildDelta, copy } from '../../support/delta.js';
import { seededBytes } from '../../support/random.js';
import { budgetOf, collect, inPieces, malformed } from '../support.js';
import { chainOf, linkShapes } from './chain/chains.js';

const spanOf = (bytes) => ({ bytes: Buffer.concat([Buffer.alloc(5), bytes]), start: 5, size: bytes.length });

function applyInMemory(base, delta) {
  const decoder = DeltaDecoder.of(spanOf(delta));
  const target = spanOf(Buffer.alloc(Math.min(decoder.resultSize, 1 << 20)));
  decoder.apply(spanOf(base), target);
  return target.bytes.subarray(target.start);
}

async function applyStreaming(base, delta) {
  const budget = budgetOf(0);
  try {
    await using list = await connectDeltas([inPieces(delta, 7)], { budget });
    return await collect(list.apply(base));
  } finally {
    assert.equal(budget.metrics.openFiles, 0);
  }
}

describe('a delta', () => {
  const base = seededBytes('base', 70000);

  it('makes what its instructions say', () => {
    fc.assert(
      fc.property(linkShapes(fc.nat(60)), (shape) => {
        const { deltas, result } = chainOf(base, [shape]);
        assert.deepEqual(applyInMemory(base, deltas[0]), result);
      }),
    );
  });

  it('has the same outcome in memory and streamed when a byte of it is changed', async () => {
    const outcome = (apply, delta) =>
      (async () => apply(base, delta))().catch((error) => {
        assert.equal(error.code, 'ERR_MALFORMED_DATA');
        return 'refused';
      });
    const shapes = linkShapes(fc.integer({ min: 1, max: 6 }));
    await fc.assert(
      fc.asyncProperty(shapes, fc.nat(), fc.nat(255), async (shape, at, byte) => {
        const [delta] = chainOf(base, [shape]).deltas;
        // The base's size stays: a list without copies never looks at its base.
        delta[3 + (at % (delta.length - 3))] = byte;
        assert.deepEqual(await outcome(applyStreaming, delta), await outcome(applyInMemory, delta));
      }),
    );
  });

  it('may declare sizes past 2^31 and 2^32', () => {
    const decoder = DeltaDecoder.of(spanOf(buildDelta(2_770_000_000, Array(65537).fill(copy(2 ** 31, 65536)))));
    assert.deepEqual([decoder.baseSize, decoder.resultSize], [2_770_000_000, 2 ** 32 + 65536]);
    decoder.check();
    assert.deepEqual([decoder.copyFrom, decoder.produced], [2 ** 31, 2 ** 32 + 65536]);
  });

  const faults = [
    ['the opcode 0', buildDelta(70000, ['a', { raw: [0] }]), /reserved opcode 0/],
    ['a copy past its base', buildDelta(70000, [copy(69999, 2)]), /up to byte 70001 of a base of 70000/],
    ['a copy from past 2^31', buildDelta(70000, [copy(2 ** 32 - 1, 2)]), /up to byte 4294967297/],
    ['a cut copy', buildDelta(70000, [{ raw: [0x91, 1] }], { resultSize: 1 }), /cut short/],
    ['a cut literal', buildDelta(70000, [{ raw: [3, 1, 2] }], { resultSize: 3 }), /cut short/],
    ['a cut header', Buffer.of(0x80), /cut short/],
    ['no bytes', Buffer.alloc(0), /cut short/],
    ['too long a result', buildDelta(70000, ['abc'], { resultSize: 2 }), /more than the declared 2/],
    ['too short a result', buildDelta(70000, ['abc'], { resultSize: 4 }), /makes 3 bytes, not the declared 4/],
    ['too large a base', buildDelta(70001, [copy(0, 1)]), /base of 70001 bytes, not 70000/],
    ['too small a base', buildDelta(69999, [copy(0, 1)]), /base of 69999 bytes, not 70000/],
  ];

  for (const [route, apply] of [
    ['in memory', applyInMemory],
    ['streamed', applyStreaming],
  ]) {
    it(`copies 65,536 bytes for a length of 0, ${route}`, async () => {
      const delta = buildDelta(base.length, [{ raw: [0x81, 9] }], { resultSize: 65536 });
      assert.deepEqual(await apply(base, delta), base.subarray(9, 65545));
    });

    for (const [fault, delta, message] of faults) {
      it(`is refused for ${fault}, ${route}`, () => assert.rejects(async () => apply(base, delta), malformed(message)));
    }
  }
});
