import assert from 'node:assert/strict';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { viewOf } from '../../../streams/bytes/bytes.js';
import { ReusedInflater } from '../../../streams/zlib/reused-inflater.js';
import { deflateWithEmptyBlocks } from '../../support/pack-builder.js';
import { seededBytes, seededText } from '../../support/random.js';
import { deflatedOf, malformed } from '../support.js';
import { inflateModules, pretending } from './inflate-modules.js';

const repeating = (seed, length) => Buffer.alloc(length, seededBytes(seed, 1 + (seed % 700)));
const contents = (longest) =>
  fc
    .tuple(fc.constantFrom(seededBytes, seededText, repeating), fc.nat(), fc.nat(longest))
    .map(([make, seed, length]) => make(seed, length));
const settings = fc.record({ level: fc.nat(9), strategy: fc.nat(4), windowBits: fc.constantFrom(9, 12, 15) });

function outcomeOf(decode, refusal) {
  try {
    return decode();
  } catch (error) {
    assert.match(error.code, refusal);
    return 'refused';
  }
}

describe('ReusedInflater', () => {
  it('is not tried on an untested Node, or on another runtime', async () => {
    for (const versions of [{ node: '99.0.0' }, { bun: '1.0.0' }, { deno: '2.0.0' }]) {
      assert.equal(await pretending(versions, () => ReusedInflater.create()), undefined);
    }
  });

  it('throws for bounds that would end the process', () => {
    const [inflater, input, output] = [ReusedInflater.create(), zlib.deflateSync('abc'), Buffer.alloc(9)];
    for (const wrong of [-1, NaN, 99]) {
      assert.throws(() => inflater.run(input, wrong, 1, output, 9), RangeError);
      assert.throws(() => inflater.run(input, 0, wrong, output, 9), RangeError);
      assert.throws(() => inflater.run(input, 0, 1, output, wrong), RangeError);
    }
  });

  // This fails on a new major version of Node: see LAST_TESTED_NODE.
  it('is in use here, and the other route is not it', () => {
    const deflated = deflatedOf(zlib.deflateSync('abc'));
    const reusesBuffer = Object.values(inflateModules).map(({ inflate, isBorrowed }) =>
      isBorrowed(inflate(deflated, 3)),
    );
    assert.deepEqual(reusesBuffer, [true, false]);
  });
});

for (const [name, { inflate, inflatePrefix, toOwned }] of Object.entries(inflateModules)) {
  const ours = (input, size) => {
    const inflated = inflate(deflatedOf(input, 20), size);
    return { content: toOwned(inflated), used: inflated.inputEnd - 3 };
  };

  describe(`inflating ${name}`, () => {
    it('decodes whatever zlib writes, one kind of stream after another', () => {
      fc.assert(
        fc.property(contents(40000), settings, (content, options) => {
          const input = zlib.deflateSync(content, options);
          assert.deepEqual(ours(input, content.length), { content, used: input.length });
        }),
      );
    });

    it('is right on both sides of the largest size that fits the reused buffer, and keeps what it gave', () => {
      const wanted = [-1, 0, 1].map((more) => repeating(more + 5, 2 ** 20 + more));
      const made = wanted.map((content) => ours(zlib.deflateSync(content), content.length).content);
      assert.deepEqual(made, wanted);
    });

    it('agrees with inflateSync when a bit is flipped, and recovers', () => {
      let refusals = 0;
      fc.assert(
        fc.property(contents(400), settings, fc.nat(), (content, options, bit) => {
          const good = zlib.deflateSync(content, options);
          const bad = Buffer.from(good);
          bad[Math.floor(bit / 8) % bad.length] ^= 1 << (bit % 8);
          const expected = outcomeOf(() => zlib.inflateSync(bad), /^Z_/);
          const actual = outcomeOf(() => ours(bad, content.length).content, /^ERR_MALFORMED_DATA$/);
          assert.deepEqual(actual, expected);
          if (expected === 'refused') refusals++;
          assert.deepEqual(ours(good, content.length).content, content);
        }),
        { numRuns: 500 },
      );
      assert.ok(refusals > 400);
    });

    it('gives a prefix of any length, or all of a shorter stream', () => {
      fc.assert(
        fc.property(contents(9000), settings, fc.integer({ min: 1, max: 600 }), (content, options, size) => {
          const prefix = inflatePrefix(deflatedOf(zlib.deflateSync(content, options)), size);
          assert.deepEqual(viewOf(prefix), content.subarray(0, size));
        }),
      );
    });

    it('gives a prefix, however much padding precedes it and however much content follows', () => {
      for (const content of [seededText('prefix', 5000), Buffer.alloc(4 << 20, 'z')]) {
        for (const blocks of [0, 3000]) {
          const deflated = deflatedOf(deflateWithEmptyBlocks(content, blocks, 3));
          assert.deepEqual(viewOf(inflatePrefix(deflated, 20)), content.subarray(0, 20));
        }
      }
    });

    it('refuses a prefix of a stream that is cut before it', () => {
      const input = zlib.deflateSync(seededBytes(1, 100)).subarray(0, 15);
      assert.throws(() => inflatePrefix(deflatedOf(input), 20), malformed(/cut short/));
    });
  });
}
