import assert from 'node:assert/strict';
import { mock } from 'node:test';
import zlib from 'node:zlib';
import { ODBError } from '../../../lib/object/errors.js';
import { Table } from '../../../lib/refs/reftable/format/table.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { buildReftable } from '../../support/reftable.js';

const open = (bytes, format = 'sha1') => new Table(new BufferSource('table', bytes), format);
const valuesOf = (records) => Array.from(records, ({ value }) => value);

function content(count, digits = 40) {
  const id = (number) => String(number + 1).padStart(digits, '0');
  const refs = Array.from({ length: count }, (_, at) => {
    const name = `refs/tags/é${1000 + 2 * at}`;
    return at % 5 === 4
      ? { name, target: 'refs/heads/main' }
      : { name, hexsha: id(at), peeled: at % 2 ? id(0) : undefined };
  });
  return { refs, logs: refs.map(({ name }, index) => ({ name, index, before: id(0), after: id(index) })) };
}

function readAll(bytes) {
  const table = open(bytes);
  return [[...table.refs('')], [...table.refs('refs/tags/é1020')], [...table.logs('')]];
}

describe('a reftable', () => {
  it('is not read again for names in one gap between its keys, and still finds those keys', () => {
    const { refs } = content(150);
    const source = new BufferSource('table', buildReftable({ refs }));
    const table = new Table(source, 'sha1');
    const find = (tail) => valuesOf(table.refs(`refs/tags/é${tail}`));
    for (const gap of ['1018x', '9']) {
      assert.deepEqual(find(gap), []);
      const view = mock.method(source, 'view').mock;
      for (let n = 0; n < 100; n++) assert.deepEqual(find(gap + n), []);
      assert.equal(view.callCount(), 0);
      view.restore();
      assert.deepEqual([find('102'), find('1018')], [refs.slice(10, 15), [refs[9]]]);
    }
  });

  for (const [shape, count, options] of [
    ['nothing in it', 0, {}],
    ['one block', 8, {}],
    ['three blocks and no index', 20, {}],
    ['a top index of several blocks', 150, {}],
    ['three levels of index', 150, { perBlock: 3 }],
    ['no padding', 150, { blockSize: 0 }],
    ['SHA-256 ids', 50, { objectFormat: 'sha256' }],
  ]) {
    it(`finds every record, with ${shape}`, () => {
      const { refs, logs } = content(count, options.objectFormat ? 64 : 40);
      const table = open(buildReftable({ refs, logs, ...options }), options.objectFormat);
      assert.deepEqual(valuesOf(table.refs('')), refs);
      assert.equal([...table.logs('')].length, count);
      for (const [at, ref] of refs.entries()) {
        assert.deepEqual(valuesOf(table.refs(ref.name)), [ref]);
        assert.deepEqual(valuesOf(table.refs(`refs/tags/é${1001 + 2 * at}`)), []);
        assert.deepEqual(
          valuesOf(table.logs(`${ref.name}\0`)).map(({ after }) => after),
          [logs[at].after],
        );
      }
      assert.deepEqual(valuesOf(table.refs('refs/tags/é11')), refs.slice(50, 100));
    });
  }

  it('may hold only logs', () => {
    const table = open(buildReftable({ logs: content(40).logs }));
    assert.deepEqual([[...table.refs('')].length, [...table.logs('')].length], [0, 40]);
  });

  it('uses its index to read few blocks', () => {
    const bytes = buildReftable(content(500));
    let viewed = 0;
    const view = (offset, length) => ((viewed += length), bytes.subarray(offset, offset + length));
    const [record] = new Table({ name: '', size: bytes.length, view }, 'sha1').refs('refs/tags/é1900');
    assert.equal(record.name, 'refs/tags/é1900');
    assert.ok(viewed < 2048, `${viewed} bytes`);
  });

  describe('that is damaged', () => {
    const sound = buildReftable({ ...content(13), perBlock: 3, blockSize: 256 });
    const corrupt = (message) => ({ code: 'ERR_CORRUPT_OBJECT', file: 'table', message });

    it('is refused wherever it is cut', () => {
      for (let length = 0; length < sound.length; length++)
        assert.throws(() => readAll(sound.subarray(0, length)), corrupt(/./));
    });

    it('gives values or a typed error, whichever byte is changed', () => {
      let refused = 0;
      for (let at = 0; at < sound.length; at++) {
        const bytes = Buffer.from(sound);
        bytes[at] ^= 1 << (at % 8);
        try {
          readAll(bytes);
        } catch (error) {
          if (!(error instanceof ODBError) || error.code === 'ERR_MALFORMED_DATA') throw error;
          refused++;
        }
      }
      assert.ok(refused > 500, `${refused} refused`);
    });

    it('does not end a listing early at a block of the wrong type', () => {
      for (const type of 'iog\0') {
        const bytes = Buffer.from(sound).fill(type, 256, 257);
        assert.throws(() => [...open(bytes).refs('')], corrupt(/offset 256/));
      }
    });

    it('is refused when its index leads in a circle', () => {
      const bytes = Buffer.from(sound);
      const footer = bytes.subarray(-68);
      // Name the second ref block as the index, and make it one whose only record points to itself.
      bytes.set([0x69, 0, 0, 14, 0, 8, 0x7a, 0x81, 0x00, 0, 0, 4, 0, 1], 256);
      footer.writeBigUInt64BE(256n, 24);
      footer.writeUInt32BE(zlib.crc32(footer.subarray(0, 64)), 64);
      assert.throws(() => readAll(bytes), corrupt(/points forwards/));
    });

    it('is told from one of another version or hash', () => {
      assert.throws(() => open(Buffer.from(sound).fill(3, 4, 5)), { code: 'ERR_UNSUPPORTED_OPERATION' });
      assert.throws(() => open(sound, 'sha256'), corrupt(/not sha256/));
    });
  });
});
