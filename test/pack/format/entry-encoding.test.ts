import assert from 'node:assert/strict';
import fc from 'fast-check';
import { encodeEntryHeader, encodePackHeader, writeDistance } from '../../../lib/pack/format/entry-encoding.js';
import { ByteCursor } from '../../../streams/bytes/varint.js';

const anySize = fc.oneof(fc.nat(20000), fc.maxSafeNat());

describe('pack entry encoding', () => {
  it('writes the pack header, and refuses a count that it cannot hold', () => {
    assert.equal(encodePackHeader(0x01020304).toString('hex'), '5041434b0000000201020304');
    assert.throws(() => encodePackHeader(2 ** 32), { code: 'ERR_LIMIT_EXCEEDED' });
  });

  it('writes any kind and size so that they read back', () => {
    assert.equal(encodeEntryHeader(3, 16).toString('hex'), 'b001');
    fc.assert(
      fc.property(fc.constantFrom(1, 2, 3, 4, 6, 7), anySize, (kind, size) => {
        const header = encodeEntryHeader(kind, size);
        const rest = new ByteCursor(header, 1, header.length);
        assert.equal((header[0] >> 4) & 7, kind);
        assert.equal(header[0] & 0x80 ? rest.size(header[0] & 15, 16) : header[0] & 15, size);
        assert.equal(rest.position, header.length);
      }),
    );
  });

  it('writes any distance so that it reads back', () => {
    const readsBack = (distance) => {
      const bytes = Buffer.alloc(12);
      const cursor = new ByteCursor(bytes, 2, writeDistance(bytes, 2, distance));
      assert.equal(cursor.distance(), distance);
      assert.equal(cursor.position, cursor.end);
    };
    fc.assert(fc.property(anySize, readsBack), { examples: [[127], [128], [16511], [16512], [2 ** 32]] });
  });
});
