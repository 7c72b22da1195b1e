import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { git, gitBytes, initRepository, writeObject } from '../../support/git.js';
import { seededBytes, seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import {
  copyOf,
  deepest,
  entriesOf,
  history,
  listObjects,
  packFilesOf,
  packOf,
  receive,
  sortedIds,
} from './support.js';

const lines = (objects) => objects.map(({ id, path = '' }) => `${id} ${path}\n`).join('');

describe('writePack', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    for (const storage of ['loose', 'packed']) {
      it(`packs a ${storage} ${objectFormat} history that git accepts, in about git's size`, async () => {
        const { [storage]: repository, objects } = history(objectFormat);
        const pack = await packOf(repository, objects);
        const target = initRepository({ bare: true, objectFormat });
        const entries = receive(pack.bytes, target);
        git(target, ['update-ref', 'refs/tags/v1', git(repository, ['rev-parse', 'v1'])]);
        git(target, ['fsck', '--full', '--strict']);

        assert.deepEqual(sortedIds(entries), sortedIds(objects));
        assert.equal(path.basename(packFilesOf(target)[0]), `pack-${pack.checksum}.pack`);
        assert.equal(pack.size, pack.bytes.length);
        assert.equal(pack.objects, objects.length);
        assert.equal(pack.deltas, entries.filter(({ base }) => base).length);
        assert.equal(pack.reused, storage === 'packed' ? objects.length : 0);
        const gits = gitBytes(repository, ['pack-objects', '--stdout', '--delta-base-offset'], {
          input: lines(objects),
        });
        assert.ok(pack.size < 1.1 * gits.length, `${pack.size} against ${gits.length}`);
      });
    }
  }

  it('writes an empty pack as git does', async () => {
    const { loose } = history();
    assert.deepEqual((await packOf(loose, [])).bytes, gitBytes(loose, ['pack-objects', '--stdout'], { input: '' }));
  });

  it('takes ids in any form from any iterable, and writes each once', async () => {
    const { loose, objects } = history();
    async function* repeated() {
      for (const { id, path } of objects) yield* [id.toUpperCase(), Buffer.from(id, 'hex'), { id, path }];
    }
    assert.deepEqual((await packOf(loose, repeated())).bytes, (await packOf(loose, objects)).bytes);
  });

  it('copies a packed history without inflating anything', async () => {
    const { packed, objects } = history();
    assert.equal((await packOf(packed, objects)).metrics.entriesInflated, 0);
  });

  it('copies nothing from a database that verifies', async () => {
    const { packed, objects } = history();
    assert.equal((await packOf(packed, objects, {}, { verify: true })).reused, 0);
  });

  it('puts history first, and each delta family together', async () => {
    const { packed, objects } = history();
    const entries = receive((await packOf(packed, objects.toReversed())).bytes);
    const types = entries.map(({ type }) => type).filter((type, at, all) => type !== all[at - 1]);
    assert.deepEqual(types, ['commit', 'tag', 'tree', 'blob']);
    const chain = [];
    for (const { id, depth, base } of entries) {
      assert.equal(chain[depth - 1], base);
      chain.splice(depth, Infinity, id);
    }
  });

  it('keeps to the depth limit, with new deltas, stored ones and both', async () => {
    const { loose, packed, objects } = history();
    for (const repository of [loose, packed]) {
      assert.ok(deepest(receive((await packOf(repository, objects)).bytes)) > 5);
      for (const depth of [0, 1, 3]) {
        assert.equal(deepest(receive((await packOf(repository, objects, { depth })).bytes)), depth);
      }
    }
  });

  it('finds no deltas without a window, and copies none without reuseDeltas', async () => {
    const { loose, packed, objects } = history();
    assert.equal((await packOf(loose, objects, { window: 0 })).deltas, 0);
    assert.ok((await packOf(packed, objects, { window: 0 })).deltas > 60);
    assert.equal((await packOf(packed, objects, { window: 0, reuseDeltas: false })).deltas, 0);
    const fresh = await packOf(packed, objects, { reuseDeltas: false });
    assert.ok(receive(fresh.bytes).filter(({ base }) => base).length > 60);
  });

  it('names bases by id on request, and turns such deltas back into offset deltas', async () => {
    const { loose, packed, objects } = history();
    for (const repository of [loose, packed]) {
      const { bytes } = await packOf(repository, objects, { offsetDeltas: false });
      const target = initRepository({ bare: true });
      const bases = receive(bytes, target).flatMap(({ base }) => base ?? []);
      assert.ok(bases.length > 60 && bases.every((base) => bytes.includes(base, 0, 'hex')));
      assert.deepEqual((await packOf(target, objects)).bytes, (await packOf(repository, objects)).bytes);
    }
  });

  it('searches across packs and loose objects, but not among what one pack stores whole', async () => {
    const repository = initRepository({ bare: true });
    const text = seededText(1, 5000);
    const ids = [5000, 4900, 4800].map((length) => writeObject(repository, 'blob', text.subarray(0, length)));
    git(repository, ['pack-objects', '--window=0', 'objects/pack/pack'], { input: `${ids[0]}\n${ids[1]}\n` });
    git(repository, ['prune-packed']);
    const entries = receive((await packOf(repository, ids)).bytes);
    assert.deepEqual(sortedIds(entries.filter(({ base }) => base)), [ids[2]]);
    assert.equal((await packOf(repository, ids, { reuseDeltas: false })).deltas, 2);
  });

  it('streams large objects, keeps them out of the window, and copies long entries', async () => {
    const repository = initRepository({ bare: true });
    const content = seededBytes(1, 900_000);
    const edited = Buffer.concat([content.subarray(0, 550_000), seededBytes(2, 300_000)]);
    const ids = [content, edited].map((data) => writeObject(repository, 'blob', data));
    const small = { memory: 2 ** 20 };

    const whole = await packOf(repository, ids, { windowMemory: 2 ** 20 }, { ...small, maxReadSize: 100_000 });
    assert.equal(whole.deltas, 0);
    assert.deepEqual(sortedIds(receive(whole.bytes)), ids.toSorted());

    const searched = await packOf(repository, ids, {}, small);
    assert.equal(searched.deltas, 1);
    assert.ok(searched.metrics.tempBytesWritten > 200_000);
    const target = initRepository({ bare: true });
    assert.deepEqual(sortedIds(receive(searched.bytes, target)), ids.toSorted());

    const copied = await packOf(target, ids);
    assert.equal(copied.reused, 2);
    assert.deepEqual(copied.bytes, searched.bytes);
  });

  it('leaves an object that the store will not read whole out of the search', async () => {
    const { loose, objects } = history();
    const entries = receive((await packOf(loose, objects, {}, { maxReadSize: 1000 })).bytes);
    assert.deepEqual(sortedIds(entries), sortedIds(objects));
  });

  describe('thin packs', () => {
    /** A repository that has `objects`, to receive the rest. */
    async function receiverOf(objects) {
      const receiver = initRepository({ bare: true });
      git(receiver, ['unpack-objects'], { input: (await packOf(history().loose, objects)).bytes });
      return receiver;
    }

    it('makes new deltas against the bases, and ignores bases that the store lacks', async () => {
      const { loose } = history();
      const news = listObjects(loose, 'main', '^main~1');
      const bases = [...listObjects(loose, 'main~1^{tree}'), 'f'.repeat(40)];
      const thin = await packOf(loose, news, { thin: { bases } });
      assert.equal(thin.objects, news.length);
      assert.ok(thin.size < (await packOf(loose, news)).size / 5);
      assert.throws(() => receive(thin.bytes), /unresolved deltas/);
      const entries = receive(thin.bytes, await receiverOf(listObjects(loose, 'main~1')), '--fix-thin');
      assert.ok(news.every(({ id }) => entries.some((entry) => entry.id === id)));
    });

    it('keeps stored deltas against what the receiver has, and only those', async () => {
      const { packed, objects } = history();
      const blobs = entriesOf(packed, packFilesOf(packed)[0]).filter(({ type }) => type === 'blob');
      const [had, wanted] = [blobs.filter(({ base }) => !base), blobs.filter(({ base }) => base)];
      const has = (binsha) => had.some(({ id }) => id === binsha.toString('hex'));
      for (const thin of [{ has }, { bases: had }]) {
        const pack = await packOf(packed, wanted, { thin });
        assert.deepEqual([pack.reused, pack.deltas], [wanted.length, wanted.length]);
        const entries = receive(pack.bytes, await receiverOf(had), '--fix-thin');
        assert.deepEqual(sortedIds(entries.filter(({ base }) => base)), sortedIds(wanted));
      }
      assert.deepEqual(sortedIds(receive((await packOf(packed, wanted)).bytes)), sortedIds(wanted));
      assert.equal(receive((await packOf(packed, objects, { thin: { bases: had } })).bytes).length, objects.length);
    });
  });

  describe('from packs that cannot be copied', () => {
    /** Changes a byte in the compressed data of the last entry. */
    function damagedCopy(repository) {
      const copy = copyOf(repository);
      const [file] = packFilesOf(copy);
      const bytes = fs.readFileSync(file);
      bytes[bytes.length - 26] ^= 0x10;
      fs.chmodSync(file, 0o644);
      fs.writeFileSync(file, bytes);
      return copy;
    }

    it('refuses to pass on a damaged entry, short or long', async () => {
      const { packed, objects } = history();
      await assert.rejects(packOf(damagedCopy(packed), objects), { code: 'ERR_CORRUPT_OBJECT' });

      const repository = initRepository({ bare: true });
      const id = writeObject(repository, 'blob', seededBytes(1, 300_000));
      git(repository, ['pack-objects', 'objects/pack/pack'], { input: `${id}\n` });
      git(repository, ['prune-packed']);
      await assert.rejects(packOf(damagedCopy(repository), [id]), { code: 'ERR_CORRUPT_OBJECT' });
    });

    it('takes a good copy in place of a damaged entry', async () => {
      const { loose, packed, objects } = history();
      const repository = damagedCopy(packed);
      fs.cpSync(path.join(loose, 'objects'), path.join(repository, 'objects'), { recursive: true });
      const pack = await packOf(repository, objects);
      assert.equal(pack.reused, objects.length - 1);
      assert.deepEqual(sortedIds(receive(pack.bytes)), sortedIds(objects));
    });

    it('reads the objects when the index has no CRCs', async () => {
      const { packed, objects } = history();
      const repository = copyOf(packed);
      const [file] = packFilesOf(repository);
      const index = path.join(tempFolder(), 'v1.idx');
      git(repository, ['index-pack', '--index-version=1', '-o', index, file]);
      fs.renameSync(index, file.replace(/pack$/, 'idx'));
      const pack = await packOf(repository, objects);
      assert.equal(pack.reused, 0);
      assert.deepEqual(sortedIds(receive(pack.bytes)), sortedIds(objects));
    });
  });
});
