import assert from 'node:assert/strict';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { MAX_SMALL_OUTPUT, SmallInflater } from '../../streams/small-inflater.js';
import { deflateWithEmptyBlocks } from '../support/pack-builder.js';
import { seededBytes, seededText } from '../support/random.js';

const inflater = new SmallInflater();

/** Rare symbols get codes longer than the decoder's table. */
const skewed = (seed, length) => {
  const dice = seededBytes(seed, 4 * length);
  return Buffer.from(Array.from({ length }, (_, n) => Math.clz32(dice.readUInt32LE(4 * n))));
};
const repeating = (seed, length) => Buffer.alloc(length, seededBytes(seed, 1 + (seed % 700)));
const contents = (longest) =>
  fc
    .tuple(fc.constantFrom(seededBytes, seededText, skewed, repeating), fc.nat(), fc.nat(longest))
    .map(([make, seed, length]) => make(seed, length));
const settings = fc.record({
  level: fc.nat(9),
  strategy: fc.nat(4),
  memLevel: fc.constantFrom(1, 8),
  windowBits: fc.constantFrom(9, 15),
});

function ours(input, room = MAX_SMALL_OUTPUT) {
  const outcome = inflater.run(Buffer.concat([Buffer.alloc(2), input, Buffer.alloc(9, 1)]), 2, 2 + input.length, room);
  if (outcome !== 'ended') return outcome;
  return { content: Buffer.from(inflater.output.subarray(0, inflater.produced)), used: inflater.inputEnd - 2 };
}

function theirs(input) {
  const { buffer, engine } = zlib.inflateSync(input, { info: true, maxOutputLength: MAX_SMALL_OUTPUT });
  return { content: buffer, used: engine.bytesWritten };
}

function verdict(decode, input) {
  try {
    const result = decode(input);
    return typeof result === 'string' ? 'refused' : result;
  } catch (error) {
    assert.match(error.code, /^(Z_|ERR_MALFORMED_DATA|ERR_BUFFER_TOO_LARGE)/);
    return 'refused';
  }
}

describe('SmallInflater', () => {
  it('decodes whatever zlib writes, and finds its end', () => {
    fc.assert(
      fc.property(contents(MAX_SMALL_OUTPUT), settings, (content, options) => {
        const input = zlib.deflateSync(content, options);
        assert.deepEqual(ours(Buffer.concat([input, Buffer.from('next entry')])), { content, used: input.length });
      }),
      { numRuns: 400 },
    );
  });

  it('accepts and refuses what zlib does when bits are flipped', () => {
    const seen = { accepted: 0, refused: 0 };
    fc.assert(
      fc.property(contents(400), settings, fc.nat(), (content, options, seed) => {
        const dice = seededBytes(seed, 100);
        for (let round = 0; round < 50; round++) {
          const input = zlib.deflateSync(content, options);
          input[dice.readUInt16LE(2 * round) % input.length] ^= 1 << (round % 8);
          repairChecksum(input, round);
          const expected = verdict(theirs, input);
          assert.deepEqual(verdict(ours, input), expected);
          seen[expected === 'refused' ? 'refused' : 'accepted']++;
        }
      }),
    );
    assert.ok(seen.accepted > 200 && seen.refused > 200, JSON.stringify(seen));
  });

  it('asks for more input wherever the stream is cut', () => {
    fc.assert(
      fc.property(contents(200), settings, (content, options) => {
        const input = zlib.deflateSync(content, options);
        for (let end = 0; end < input.length; end++) assert.equal(ours(input.subarray(0, end)), 'starved');
      }),
      { numRuns: 40 },
    );
  });

  it('stops at the room given, with the right prefix', () => {
    fc.assert(
      fc.property(contents(9000), settings, fc.nat(MAX_SMALL_OUTPUT), (content, options, room) => {
        fc.pre(room < content.length);
        assert.equal(ours(zlib.deflateSync(content, options), room), 'full');
        assert.deepEqual(inflater.output.subarray(0, inflater.produced), content.subarray(0, room));
      }),
    );
  });

  it('passes over empty stored blocks', () => {
    const content = seededText('empty blocks', 600);
    for (const at of [0, 300, 600]) {
      const input = deflateWithEmptyBlocks(content, 500, at);
      assert.deepEqual(ours(input), { content, used: input.length });
    }
  });

  it('sums the largest content without overflow', () => {
    const content = Buffer.alloc(MAX_SMALL_OUTPUT, 255);
    assert.deepEqual(ours(zlib.deflateSync(content)).content, content);
  });
});

/** Otherwise the checksum refuses nearly every change, and hides what the decoders made of it. */
function repairChecksum(input, round) {
  if (round % 4 === 0) return;
  try {
    zlib
      .deflateSync(zlib.inflateRawSync(input.subarray(2)))
      .subarray(-4)
      .copy(input, input.length - 4);
  } catch {
    // It stays broken.
  }
}
