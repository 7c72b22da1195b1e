import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import zlib from 'node:zlib';
import { GitDB, indexPack, MemoryDB, PackedDB } from '../../../lib/index.js';
import { buildDelta, copy } from '../../support/delta.js';
import { git, objectsOf, writeObject } from '../../support/git.js';
import { buildPack, idOf, writePack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { assertRefused, BASE, corrupt, edit, emptyRepository, filesIn, savePack, takeIn } from './support.js';

const GOOD = buildPack([BASE, { ofs: 0, delta: edit(1) }, { ref: 1, delta: [copy(0, 400), copy(0, 400)] }]);
const LEAST_MEMORY = 4096;

/** Puts any bytes where the loose object `hexsha` belongs. */
function plantLoose(repository, hexsha, bytes) {
  const folder = path.join(repository, 'objects', hexsha.slice(0, 2));
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, hexsha.slice(2)), bytes);
}

const looseBytes = (type, data) => zlib.deflateSync(Buffer.concat([Buffer.from(`${type} ${data.length}\0`), data]));

/** A stream that gives `bytes`, and then neither more nor an end. */
function stalling(bytes) {
  const stream = new PassThrough();
  stream.write(bytes);
  return stream;
}

describe('indexPack refuses', () => {
  const second = (entry) => [BASE, entry];
  const [one, two] = ['1', '2'].map((digit) => digit.repeat(40));
  const bytes = buildDelta(500, edit(1));
  for (const [fault, message, entries, options] of [
    ['a wrong signature', /does not begin with "PACK"/, [BASE], { signature: 'JUNK' }],
    ['an unknown version', /version 4/, [BASE], { version: 4 }],
    ['a wrong checksum', /checksum does not match/, [BASE], { checksum: Buffer.alloc(20) }],
    ['too high a count', /cut short after 1 of its 2/, [BASE], { count: 2 }],
    ['a count that cannot fit', /cannot hold 1000000 objects/, [BASE], { count: 1e6 }],
    ['too low a count', /stray bytes/, [BASE, BASE], { count: 1 }],
    ['an unknown type', /type 5/, second({ data: 'x', typeCode: 5 })],
    ['content that is longer than declared', /499/, second({ ...BASE, size: 499 })],
    ['content that is shorter than declared', /501/, second({ ...BASE, size: 501 })],
    ['a base in the middle of an entry', /not where an entry begins/, second({ ofs: 0, delta: bytes, distance: 5 })],
    ['a base before the pack', /base/, second({ ofs: 0, delta: bytes, distance: 1e6 })],
    ['a delta on itself', /base/, second({ ofs: 0, delta: bytes, distance: 0 })],
    ['a delta for a base of another size', /499/, second({ ofs: 0, delta: buildDelta(499, edit(1)) })],
    ['a copy from beyond the base', /base/, second({ ofs: 0, delta: buildDelta(500, [copy(400, 101)]) })],
    ['a delta with a false size', /delta/, second({ ofs: 0, delta: buildDelta(500, edit(1), { resultSize: 402 }) })],
    [
      'a cycle',
      /base 2{40} of a delta is missing/,
      [
        { ref: two, delta: bytes },
        { ref: one, delta: bytes },
      ],
    ],
    ['a delta that is too short for git', /shorter than git reads/, second({ ofs: 0, delta: [] })],
    ['a size that is too padded for git', /more bytes than git reads/, second({ data: 'x', sizeLength: 10 })],
  ]) {
    it(fault, async () => {
      const { pack } = buildPack(entries, options);
      const file = savePack(pack);
      await assert.rejects(indexPack(file), corrupt(message, { file }));
      assert.deepEqual(filesIn(path.dirname(file)), ['saved.pack']);
      // With so little memory, the objects take the streaming route.
      await assertRefused(pack, corrupt(message, { file: 'the incoming pack' }), { memory: LEAST_MEMORY });
    });
  }

  it('a pack that is cut short anywhere, has any byte changed, or goes on after its end', async () => {
    const tmpdir = tempFolder();
    const store = new MemoryDB({ tmpdir, memory: 2 ** 20 });
    const { pack } = buildPack([{ data: 'base' }, { ofs: 0, delta: edit(1, 4) }, { ref: 1, delta: edit(2, 5) }]);
    const damaged = [...pack.keys()].flatMap((at) => [pack.subarray(0, at), pack.map((byte, n) => byte ^ (n === at))]);
    for (const each of [...damaged, Buffer.concat([pack, Buffer.of(0)])]) {
      await assert.rejects(indexPack(each, { store }), { code: 'ERR_CORRUPT_OBJECT' });
    }
    assert.deepEqual([await store.size(), fs.readdirSync(tmpdir)], [0, []]);
  });

  it('a pack of the other object format, and suggests as much', async () => {
    const { pack } = buildPack([BASE], { objectFormat: 'sha256' });
    await assertRefused(pack, corrupt(/sha256/));
    await assertRefused(GOOD.pack, corrupt(/./), { repository: emptyRepository('sha256') });
  });

  describe('a pack that is over', () => {
    const { objects, pack } = GOOD;
    const expanded = objects.reduce(
      (sum, { content, data, base }) => sum + content.length + (base ? data.length : 0),
      0,
    );
    const needs = { maxPackSize: pack.length, maxObjects: 3, maxObjectSize: 800, maxExpandedSize: expanded };
    for (const [option, enough] of Object.entries(needs)) {
      it(`${option}, and takes one that just meets it`, async () => {
        const refusal = { code: 'ERR_LIMIT_EXCEEDED', option, limit: enough - 1 };
        await assertRefused(pack, refusal, { [option]: enough - 1 });
        await assert.rejects(indexPack(savePack(pack), { [option]: enough - 1 }), refusal);
        for (const limit of [enough, Infinity]) {
          assert.equal((await indexPack(pack, { store: new MemoryDB(), [option]: limit })).objects, 3);
        }
      });
    }

    it('maxExpandedSize, with a base that has to be built again for each delta', async () => {
      const options = { maxExpandedSize: expanded };
      await assertRefused(pack, { option: 'maxExpandedSize' }, { ...options, memory: LEAST_MEMORY });
    });

    it('maxExpandedSize, with more bases waiting than there is room for', async () => {
      // A spine of reference deltas with a leaf on either side of each link, so that no order of children is lucky.
      const links = Array.from({ length: 300 }, (_, n) => ({
        ref: n < 3 ? 0 : n - (n % 3) - 1,
        delta: [`${n}`.padStart(4), copy(4, 196)],
      }));
      const comb = buildPack([{ data: seededText(1, 200) }, ...links]).pack;
      const options = { maxExpandedSize: 2 * 200 * links.length };
      await assertRefused(comb, { option: 'maxExpandedSize' }, { ...options, memory: LEAST_MEMORY });
      assert.equal((await indexPack(savePack(comb), options)).objects, links.length + 1);
    });

    it('a default limit, by what it declares and before building it', async () => {
      const declaring = (resultSize) => ({ ofs: 0, delta: buildDelta(500, edit(1), { resultSize }) });
      await assertRefused(buildPack([BASE], { count: 2 ** 32 - 1 }).pack, { option: 'maxObjects' });
      await assertRefused(buildPack([{ ...BASE, size: 2 ** 40 }]).pack, { option: 'maxObjectSize' });
      await assertRefused(buildPack([BASE, declaring(2 ** 40)]).pack, { option: 'maxObjectSize' });
      await assertRefused(buildPack([BASE, declaring(2 ** 35)]).pack, { option: 'maxExpandedSize' });
    });

    it('a limit, or is no pack, before the rest arrives', async () => {
      for (const [bytes, refusal, options] of [
        [pack, { option: 'maxPackSize' }, { maxPackSize: 20 }],
        [pack.subarray(0, 12), { option: 'maxObjects' }, { maxObjects: 2 }],
        [Buffer.from('<html>an error page'), { code: 'ERR_CORRUPT_OBJECT' }],
      ]) {
        const source = stalling(bytes);
        await assertRefused(source, refusal, options);
        assert.ok(source.destroyed);
      }
    });
  });

  describe('an id that the store has', () => {
    const [, { hexsha, data, offset }] = GOOD.objects;
    const other = seededText('other', data.length);
    const collision = corrupt(new RegExp(`other content under the id ${hexsha}`), { offset });

    it('with other bytes, in a pack so large that loose objects are listed', async () => {
      const fillers = Array.from({ length: 2100 }, (_, n) => ({ ...BASE, data: Buffer.from(`${n}`) }));
      const repository = emptyRepository();
      plantLoose(repository, hexsha, looseBytes('blob', other));
      const { pack } = buildPack([...fillers, { ...BASE, data }]);
      await assertRefused(pack, corrupt(new RegExp(`other content under the id ${hexsha}`)), { repository });
    });

    it('with other bytes, another size or another type', async () => {
      for (const planted of [looseBytes('blob', other), looseBytes('blob', BASE.data), looseBytes('tag', data)]) {
        const repository = emptyRepository();
        plantLoose(repository, hexsha, planted);
        for (const memory of [undefined, LEAST_MEMORY])
          await assertRefused(GOOD.pack, collision, { repository, memory });
      }
    });

    it('with other content in a pack of an alternate', async () => {
      const [repository, alternate] = [emptyRepository(), tempFolder()];
      writePack(path.join(alternate, 'pack'), [{ data: other, hexsha }]);
      fs.writeFileSync(path.join(repository, 'objects/info/alternates'), alternate);
      await assertRefused(GOOD.pack, collision, { repository });
    });

    it('but not with the same content, or in a file that is damaged', async () => {
      const repository = emptyRepository();
      writeObject(repository, 'blob', BASE.data);
      plantLoose(repository, hexsha, looseBytes('blob', data).subarray(0, 50));
      await takeIn(repository, GOOD.pack);
      // Newer gits stream the damaged loose copy, although the pack has a sound one.
      git(repository, ['prune-packed']);
      assert.deepEqual(objectsOf(repository).find((object) => object.hexsha === hexsha).data, data);
    });
  });

  it('a thin pack whose base in the store is not what its id says', async () => {
    const repository = emptyRepository();
    plantLoose(repository, idOf('blob', BASE.data), looseBytes('blob', seededText('other', 500)));
    await assertRefused(buildPack([{ ref: BASE, delta: edit(1) }]).pack, corrupt(/hashes to/), { repository });
  });

  it('a pack that the check refuses, or whose source fails', async () => {
    const failure = new Error('no');
    await assertRefused(GOOD.pack, failure, { check: () => Promise.reject(failure) });
    const source = stalling(GOOD.pack.subarray(0, 50));
    await assertRefused(source, failure, { onProgress: () => source.destroy(failure) });
    await assertRefused(path.join(tempFolder(), 'absent.pack'), { systemCode: 'ENOENT' });
  });

  it('to go on once it is aborted, at any step, and leaves nothing', async () => {
    const aborted = { name: 'AbortError' };
    const abortingIn = (step) => {
      const controller = new AbortController();
      const reach = (name) => void (name === step && controller.abort());
      return { signal: controller.signal, onProgress: ({ phase }) => reach(phase), check: async () => reach('check') };
    };
    await assertRefused(GOOD.pack, aborted, { signal: AbortSignal.abort() });
    await assertRefused(stalling(GOOD.pack), aborted, abortingIn('Receiving the pack'));
    for (const step of ['Indexing objects', 'Resolving deltas', 'check']) {
      await assertRefused(GOOD.pack, aborted, abortingIn(step));
      const store = new MemoryDB();
      await assert.rejects(indexPack(GOOD.pack, { store, ...abortingIn(step) }), aborted);
      assert.equal(await store.size(), 0);
      if (step === 'check') continue;
      const file = savePack(GOOD.pack);
      await assert.rejects(indexPack(file, abortingIn(step)), aborted);
      assert.deepEqual(filesIn(path.dirname(file)), ['saved.pack']);
    }
  });

  it('to go on once the store is closed, even while its source stalls', async () => {
    const repository = emptyRepository();
    const store = await GitDB.open(repository);
    let closing;
    const onProgress = () => setImmediate(() => (closing = store.close()));
    await assert.rejects(indexPack(stalling(GOOD.pack), { store, onProgress }), { code: 'ERR_ALREADY_CLOSED' });
    await closing;
    assert.deepEqual(filesIn(path.join(repository, 'objects')), []);
    await assert.rejects(indexPack(GOOD.pack, { store }), { code: 'ERR_ALREADY_CLOSED' });
  });

  it('arguments that make no sense', async () => {
    const file = savePack(GOOD.pack);
    const store = new MemoryDB();
    const link = path.join(tempFolder(), 'link');
    fs.symlinkSync(path.dirname(file), link);
    for (const [source, options, message] of [
      [GOOD.pack, {}, /needs the option store/],
      [42, { store }, /the pack/],
      ['', { store }, /must be a path/],
      [file, { store: new PackedDB(tempFolder()) }, /can be written to/],
      [file, { store, output: 'x.idx' }, /cannot be used together/],
      [file, { store, objectFormat: 'sha256' }, /is sha1, not sha256/],
      [file, { objectFormat: 'md5' }, /objectFormat/],
      [file, { output: file }, /place of its pack/],
      [file, { output: path.join(link, 'saved.pack') }, /place of its pack/],
      [`${file}.bin`, {}, /does not end in .pack/],
      [file, { threads: 0 }, /threads/],
      [file, { store, threads: 1.5 }, /threads/],
      [file, { maxObjects: -1 }, /maxObjects/],
      [file, { store, maxPackSize: '1' }, /maxPackSize/],
    ]) {
      await assert.rejects(indexPack(source, options), { code: 'ERR_INVALID_ARGUMENT', message });
    }
  });
});
