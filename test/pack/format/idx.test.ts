import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { PackIndex } from '../../../lib/pack/format/idx.js';
import { indexChunks } from '../../../lib/pack/format/idx-writer.js';
import { sortById } from '../../../lib/pack/format/index-rows.js';
import { runUnpaced } from '../../../streams/async/pacing.js';
import { Tables } from '../../../streams/memory/tables.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { storeSample } from '../../support/contract/store-sample.js';
import { git } from '../../support/git.js';
import { buildIndex } from '../../support/pack-builder.js';
import { tempFolder } from '../../support/temp.js';

const open = (bytes, idLength) => new PackIndex(new BufferSource('test.idx', bytes), idLength);

/** Ids that crowd into few buckets and share long prefixes, which is the worst case for a search by guessing. */
const idsOf = (length) =>
  fc
    .tuple(
      fc.array(fc.constantFrom(0, 1, 0x7f, 0xff), { maxLength: length }),
      fc.uint8Array({ minLength: length, maxLength: length }),
    )
    .map(([prefix, rest]) => Buffer.from([...prefix, ...rest].slice(0, length)));

const offsetsUpTo = (max) =>
  fc.oneof(fc.integer({ min: 12, max }), fc.constantFrom(2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1, max));

function rowsOf(idLength, maxOffset) {
  const row = fc.record({ binsha: idsOf(idLength), offset: offsetsUpTo(maxOffset), crc: fc.nat(2 ** 32 - 1) });
  return fc
    .uniqueArray(row, { selector: ({ binsha }) => binsha.toString('hex'), maxLength: 120, size: 'max' })
    .map((rows) => rows.sort((a, b) => Buffer.compare(a.binsha, b.binsha)));
}

for (const [objectFormat, idLength] of [
  ['sha1', 20],
  ['sha256', 32],
]) {
  describe(`PackIndex (${objectFormat})`, () => {
    const checksum = Buffer.alloc(idLength, 7);
    const runs = { numRuns: 25 };

    for (const [indexVersion, maxOffset] of [
      [1, 2 ** 32 - 1],
      [2, Number.MAX_SAFE_INTEGER],
    ]) {
      it(`finds exactly the ids that a version ${indexVersion} index holds, with their offsets`, () => {
        const property = fc.property(rowsOf(idLength, maxOffset), fc.array(idsOf(idLength)), (rows, others) => {
          const index = open(buildIndex(rows, checksum, { objectFormat, indexVersion }), idLength);
          assert.deepEqual([index.version, index.count, index.packChecksum()], [indexVersion, rows.length, checksum]);
          assert.deepEqual(
            rows.map((_, at) => ({ binsha: index.idAt(at), offset: index.offsetAt(at), crc: index.crcAt(at) })),
            rows.map((row) => ({ ...row, crc: indexVersion === 1 ? undefined : row.crc })),
          );
          const nearMisses = rows.map(({ binsha }) => binsha.with(-1, binsha.at(-1) ^ 1));
          for (const id of [...rows.map(({ binsha }) => binsha), ...nearMisses, ...others])
            assert.equal(
              index.find(id),
              rows.findIndex(({ binsha }) => binsha.equals(id)),
            );
        });
        fc.assert(property, runs);
      });
    }

    it('gives the run of ids that begin with any prefix', () => {
      const property = fc.property(rowsOf(idLength, 2 ** 32), idsOf(idLength), (rows, other) => {
        const { ids } = open(buildIndex(rows, checksum, { objectFormat }), idLength);
        const hexshas = rows.map(({ binsha }) => binsha.toString('hex'));
        for (const hexsha of [other.toString('hex'), ...hexshas.slice(-2)]) {
          for (const prefix of [2, 3, 4, 11, 2 * idLength].map((digits) => hexsha.slice(0, digits))) {
            const { start, end } = ids.rangeOf(prefix);
            assert.deepEqual(
              hexshas.slice(start, end),
              hexshas.filter((id) => id.startsWith(prefix)),
            );
          }
        }
      });
      fc.assert(property, runs);
    });

    it('is written to the same bytes from rows in any order, 64-bit offsets included', () => {
      const property = fc.property(rowsOf(idLength, 2 ** 45), (sorted) => {
        const rows = sorted.toSorted((a, b) => a.crc - b.crc);
        const [ids, offsets, crcs] = ['binsha', 'offset', 'crc'].map((column) => rows.map((row) => row[column]));
        const chunks = indexChunks(
          runUnpaced(
            sortById(
              { count: rows.length, ids: Buffer.concat(ids), offsets, crcs },
              checksum.length,
              new Tables(undefined),
            ),
          ),
          checksum,
          objectFormat,
        );
        assert.deepEqual(Buffer.concat([...chunks]), buildIndex(sorted, checksum, { objectFormat }));
      });
      fc.assert(property, runs);
    });

    it('reads each kind of index that git writes as git show-index does', () => {
      const { folder } = storeSample(objectFormat);
      const [pack] = fs.readdirSync(path.join(folder, 'objects/pack')).filter((name) => name.endsWith('.pack'));
      // The last puts every offset past 500 into the 64-bit table.
      for (const version of ['1', '2', '2,500']) {
        const file = path.join(tempFolder(), 'pack.idx');
        git(folder, ['index-pack', `--index-version=${version}`, '-o', file, `objects/pack/${pack}`]);
        const input = fs.readFileSync(file);
        const index = open(input, idLength);
        const lines = Array.from({ length: index.count }, (_, at) => {
          const crc = index.crcAt(at)?.toString(16).padStart(8, '0');
          return `${index.offsetAt(at)} ${index.idAt(at).toString('hex')}${crc ? ` (${crc})` : ''}`;
        });
        assert.equal(lines.join('\n'), git(folder, ['show-index', `--object-format=${objectFormat}`], { input }));
        assert.deepEqual(index.indexChecksum(), input.subarray(-idLength));
      }
    });
  });
}
