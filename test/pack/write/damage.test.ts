import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { copy as copyRepository, initRepository, IStream, verify } from '../../../lib/index.js';
import { copy } from '../../support/delta.js';
import { objectsOf } from '../../support/git.js';
import { flip, overwrite, using, writeLoose } from '../../support/maintenance.js';
import { buildIndex, idOf, writePack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { emptyRepository } from '../indexer/support.js';
import { packOf, receive, withDatabase } from './support.js';

const [A, OTHER] = ['a', 'other'].map((seed) => seededText(seed, 600));
const EDIT = [copy(0, 590), 'edited'];
const B = Buffer.concat([A.subarray(0, 590), Buffer.from('edited')]);
const [a, b, other] = [A, B, OTHER].map((data) => idOf('blob', data));
const CORRUPT = { code: 'ERR_CORRUPT_OBJECT' };
/** With the second, every object here is streamed. */
const MEMORIES = [undefined, 4096];

const packIn = (folder, entries, options) => writePack(path.join(folder, 'objects/pack'), entries, options);

function change(file, edit) {
  const bytes = fs.readFileSync(file);
  edit(bytes);
  overwrite(file, bytes);
}

/** Each leaves `b` readable without any fault from zlib, but with the wrong content or type. */
const DAMAGE = {
  'a delta that names another base': (folder) => {
    const { packPath } = packIn(folder, [{ data: A }, { data: OTHER }, { ref: 0, delta: EDIT }]);
    change(packPath, (bytes) => bytes.write(other, bytes.indexOf(a, 0, 'hex'), 'hex'));
  },
  'an entry with another type': (folder) => {
    const { packPath } = packIn(folder, [{ data: B }, { data: A }]);
    change(packPath, (bytes) => (bytes[12] ^= 0x10));
  },
  'a wrong entry under an index without CRCs': (folder) =>
    packIn(folder, [{ data: A }, { data: OTHER.subarray(0, B.length), hexsha: b }], { indexVersion: 1 }),
  'an index that has two entries the wrong way round': (folder) => {
    const { objects, checksum, index, indexPath } = packIn(folder, [{ data: B }, { data: OTHER }]);
    const swapped = objects.map((object, n) => ({ ...object, binsha: objects[1 - n].binsha }));
    overwrite(indexPath, Buffer.concat([buildIndex(swapped, checksum).subarray(0, -20), index.subarray(-20)]));
    writeLoose(folder, 'blob', OTHER);
  },
  'a loose file with other content': (folder) => writeLoose(folder, 'blob', OTHER, { as: b }),
};

/** Adds a sound copy that is the last to be found. */
function addToAlternate(folder, data) {
  const alternate = path.join(folder, 'alternate');
  writeLoose(alternate, 'blob', data);
  overwrite(path.join(folder, 'objects/info/alternates'), `${alternate}/objects\n`);
}

function damaged(damage) {
  const folder = emptyRepository();
  writeLoose(folder, 'blob', A);
  damage(folder);
  return folder;
}

const idsIn = (pack, repository = emptyRepository(), ...flags) =>
  receive(pack.bytes, repository, ...flags)
    .map(({ id }) => id)
    .sort();

async function copyInto(location, folder, memory) {
  const target = await initRepository(location);
  try {
    await using([folder], (source) => copyRepository(source, target), { memory });
    assert.deepEqual((await verify(target)).faults, []);
    return (await target.objects.read(b)).data;
  } finally {
    await target.close();
  }
}

describe('damage does not spread from', () => {
  for (const [name, damage] of Object.entries(DAMAGE)) {
    describe(name, () => {
      it('into a pack, which takes a sound copy if there is one', async () => {
        const folder = damaged(damage);
        const ways = MEMORIES.flatMap((memory) => [0, 10].map((window) => [{ window }, { memory }]));
        for (const way of ways) await assert.rejects(packOf(folder, [a, b], ...way), CORRUPT);
        addToAlternate(folder, B);
        for (const way of ways) assert.deepEqual(idsIn(await packOf(folder, [a, b], ...way)), [a, b].sort());
      });

      it('into a copy of any kind, likewise', async () => {
        const folder = damaged(damage);
        const targets = () => [tempFolder(), path.join(tempFolder(), 'copy.db'), `bucket:${tempFolder()}`];
        for (const target of targets()) await assert.rejects(copyInto(target, folder), CORRUPT);
        addToAlternate(folder, B);
        for (const [n, target] of [...targets(), ...targets().slice(0, 2)].entries())
          assert.deepEqual(await copyInto(target, folder, MEMORIES[Number(n > 2)]), B);
      });

      it('into a delta of a thin pack', async () => {
        const receiver = emptyRepository();
        writeLoose(receiver, 'blob', B);
        const folder = damaged(damage);
        const near = writeLoose(folder, 'blob', `${OTHER}!`);
        const pack = await packOf(folder, [a, near], { thin: { bases: [b] } });
        assert.deepEqual(idsIn(pack, receiver, '--fix-thin'), [a, near].sort());
      });

      it('into a write of the same object, alone or in a batch', async () => {
        const object = () => new IStream('blob', B.length, B);
        for (const memory of MEMORIES) {
          for (const write of [(db) => db.store(object()), (db) => db.storeMany([object()])]) {
            const folder = damaged(damage);
            await withDatabase(folder, write, { memory });
            assert.deepEqual((await withDatabase(folder, (db) => db.read(b), { verify: true })).data, B);
          }
        }
      });
    });
  }

  it('an entry whose type is damaged, into a delta on an object of that type', async () => {
    const folder = emptyRepository();
    const { packPath } = packIn(folder, [{ data: B }]);
    change(packPath, (bytes) => (bytes[12] ^= 0x70));
    writeLoose(folder, 'blob', B);
    const tag = writeLoose(folder, 'tag', A);
    assert.equal((await packOf(folder, [tag, b])).deltas, 0);
  });

  it('an id that is damaged in the index, into a copy', async () => {
    const [folder, target] = [emptyRepository(), emptyRepository()];
    flip(packIn(folder, [{ data: B }]).indexPath, 8 + 1024 + 19);
    await assert.rejects(using([folder, target], copyRepository), CORRUPT);
    assert.deepEqual(objectsOf(target), []);
  });
});
