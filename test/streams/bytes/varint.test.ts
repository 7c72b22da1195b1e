import assert from 'node:assert/strict';
import fc from 'fast-check';
import { ByteCursor } from '../../../streams/bytes/varint.js';
import { encodeSize } from '../../support/delta.js';
import { encodeDistance } from '../../support/pack-builder.js';
import { malformed } from '../support.js';

const cursorOf = (bytes, end = bytes.length) => new ByteCursor(Buffer.from(bytes), 0, end);
const nearPowerOfTwo = fc.tuple(fc.integer({ min: 1, max: 52 }), fc.integer({ min: -2, max: 2 }));
const numbers = fc.oneof(
  fc.maxSafeNat(),
  nearPowerOfTwo.map(([bits, step]) => 2 ** bits + step),
);

describe('ByteCursor', () => {
  for (const [method, encode] of [
    ['size', encodeSize],
    ['distance', encodeDistance],
  ]) {
    it(`reads any ${method} up to 2^53, and no byte after it`, () => {
      fc.assert(
        fc.property(numbers, (value) => {
          const cursor = cursorOf([...encode(value), 0xff]);
          assert.equal(cursor[method](), value);
          assert.equal(cursor.position, cursor.end - 1);
        }),
        { numRuns: 500 },
      );
    });

    it(`refuses a ${method} that is cut short`, () => {
      const bytes = encode(2 ** 40);
      for (let end = 0; end < bytes.length; end++) {
        assert.throws(() => cursorOf(bytes, end)[method](), malformed(/cut short/));
      }
    });

    it(`refuses a ${method} of 2^53, and one that never ends`, () => {
      assert.throws(() => cursorOf(encode(2 ** 53 + 128))[method](), malformed(/2\^53/));
      assert.throws(() => cursorOf(Buffer.alloc(400, 0x80))[method](), malformed(/2\^53/));
    });
  }

  it('reads the spellings that gitformat-pack defines', () => {
    assert.equal(cursorOf([0x91, 0x2e]).size(), 0x11 + 0x2e * 128);
    assert.equal(cursorOf([0x02]).size(5, 16), 37);
    assert.equal(cursorOf([0x80, 0x00]).distance(), 128);
    assert.equal(cursorOf([0x80, 0x80, 0x00]).distance(), 128 + 128 ** 2);
  });
});
