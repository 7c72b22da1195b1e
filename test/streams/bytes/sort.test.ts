import assert from 'node:assert/strict';
import fc from 'fast-check';
import { ascendingOrder } from '../../../streams/bytes/sort.js';

describe('ascendingOrder', () => {
  it('sorts few keys or many, of any size, and keeps ties in their order', () => {
    const key = fc.oneof(fc.nat(5), fc.constantFrom(2047, 2048, 2 ** 22, 2 ** 32), fc.nat(), fc.maxSafeNat());
    fc.assert(
      fc.property(fc.array(key, { maxLength: 700, size: 'max' }), (keys) => {
        const expected = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
        assert.deepEqual([...ascendingOrder(Float64Array.from(keys))], expected);
      }),
    );
  });
});
