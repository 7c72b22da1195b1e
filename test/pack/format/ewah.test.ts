import assert from 'node:assert/strict';
import fc from 'fast-check';
import { BitSet } from '../../../lib/pack/format/bitmap/bit-set.js';
import { encodeEwah, toggleEwah } from '../../../lib/pack/format/bitmap/ewah.js';

describe('EWAH', () => {
  it('decodes what it encodes, whatever the runs, and refuses bits beyond the end', () => {
    fc.assert(
      fc.property(fc.array(fc.constantFrom(0, 1, 2, 31, 32, 63, 64, 65, 128, 500)), (runs) => {
        const isSet = runs.flatMap((length, at) => Array(length).fill(at % 2 === 1));
        const expected = isSet.flatMap((set, bit) => (set ? bit : []));
        const [bits, decoded] = [new BitSet(isSet.length), new BitSet(isSet.length)];
        for (const bit of expected) bits.add(bit);
        toggleEwah(encodeEwah(bits), decoded);
        const found = [];
        for (let bit = decoded.next(0); bit >= 0; bit = decoded.next(bit + 1)) found.push(bit);
        assert.deepEqual([found, decoded.count()], [expected, expected.length]);
        if (expected.length === 0) return;
        assert.throws(() => toggleEwah(encodeEwah(bits), new BitSet(expected.at(-1))), /more bits/);
      }),
      { seed: 1 },
    );
  });
});
