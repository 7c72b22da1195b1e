import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Buffer as Ours } from '../../../streams/platform/browser/buffer.js';

// Few different values, so that searches and comparisons find matches.
const bytes = fc.oneof(fc.uint8Array({ max: 2, maxLength: 12 }), fc.uint8Array({ maxLength: 80 }));
const index = fc.nat(14);
const encoding = fc.constantFrom('utf8', 'latin1', 'hex');
const text = fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[0-9a-gA-G]{0,140}$/));
const plain = (value) => (ArrayBuffer.isView(value) ? [...value] : Array.isArray(value) ? value.map(plain) : value);

function outcomeOf(call) {
  try {
    return plain(call());
  } catch (error) {
    return error.name;
  }
}

function itAgrees(title, inputs, call) {
  it(title, () => {
    const agrees = (...values) =>
      assert.deepEqual(
        outcomeOf(() => call(Ours, ...values)),
        outcomeOf(() => call(Buffer, ...values)),
      );
    fc.assert(fc.property(...inputs, agrees), { seed: 1, numRuns: 200 });
  });
}

describe("the browser's Buffer, like Node's,", () => {
  itAgrees('decodes', [bytes, encoding, index, index], (B, data, name, start, end) => [
    B.from(data).toString(name),
    B.from(data).toString(name, start, end),
  ]);

  itAgrees('keeps a byte order mark, and decodes long text', [fc.constant(0)], (B) => [
    B.of(0xef, 0xbb, 0xbf).toString(),
    B.alloc(200_001, B.of(0x80, 0x9f, 1)).toString('latin1'),
  ]);

  itAgrees('encodes', [text, fc.constantFrom('utf8', 'latin1')], (B, value, name) => [
    B.from(value, name),
    B.byteLength(value, name),
  ]);

  itAgrees('stops at the first bad hex digit', [fc.stringMatching(/^[0-9a-fA-F]{0,140}[/:@G`g]?..$/)], (B, value) =>
    B.from(value.replaceAll(/[^ -~]/g, ' '), 'hex'),
  );

  itAgrees('writes text', [text, fc.constantFrom('utf8', 'latin1'), index, index], (B, value, name, at, length) => {
    const [a, b, c] = [B.alloc(30), B.alloc(30), B.alloc(30)];
    return [a.write(value, name), b.write(value, at, name), c.write(value, at, length, name), a, b, c];
  });

  itAgrees(
    'searches',
    [bytes, fc.uint8Array({ max: 2, maxLength: 3 }), fc.integer({ min: -14, max: 14 })],
    (B, data, needle, from) =>
      [needle, needle[0] ?? 0, B.from(needle).toString()].map((value) => {
        const buffer = B.from(data);
        return [
          buffer.indexOf(value),
          buffer.indexOf(value, from),
          buffer.lastIndexOf(value),
          buffer.lastIndexOf(value, from),
          buffer.includes(value),
        ];
      }),
  );

  itAgrees('compares', [bytes, bytes, index, index], (B, one, other, start, end) => {
    const range = (data) => [Math.min(start, data.length), Math.min(end, data.length)];
    return [
      B.compare(one, other),
      B.from(one).equals(other),
      B.from(one).compare(other, ...range(other), ...range(one)),
    ];
  });

  itAgrees('copies and joins', [bytes, bytes, index, index, index], (B, one, other, at, start, end) => {
    const target = B.from(other);
    return [
      B.from(one).copy(target, at, Math.min(start, one.length), end),
      target,
      B.concat([one, other]),
      B.concat([one, other], end),
    ];
  });

  itAgrees('views an ArrayBuffer', [bytes], (B, data) => {
    const memory = new Uint8Array([1, ...data, 2]);
    B.from(memory.buffer, 1, data.length).subarray(1).fill(7);
    return memory;
  });

  for (const method of ['readUInt16BE', 'readInt16BE', 'readUInt32BE', 'readBigUInt64BE']) {
    itAgrees(`has ${method}`, [bytes, index], (B, data, at) => B.from(data)[method](at));
  }

  itAgrees('writes and reads wide numbers', [fc.nat(2 ** 31 - 1), index], (B, value, at) => {
    const buffer = B.alloc(16);
    return [
      buffer.writeUInt32BE(2 * value),
      buffer.writeUIntBE(value * 70_001, at, 6),
      buffer.readUIntBE(at, 6),
      buffer,
    ];
  });
});
