import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { indexPack, IStream, LooseObjectDB, MemoryDB } from '../../../lib/index.js';
import { copy } from '../../support/delta.js';
import { git, gitBytes, objectsOf, writeObject } from '../../support/git.js';
import { buildPack, deflateWithEmptyBlocks, idOf } from '../../support/pack-builder.js';
import { seededBytes, seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { history, packFilesOf, withDatabase } from '../write/support.js';
import {
  arriving,
  assertRefused,
  BASE,
  corrupt,
  edit,
  emptyRepository,
  filesIn,
  gitIndexOf,
  indexBeside,
  inPieces,
  savePack,
  takeIn,
} from './support.js';

/** Objects of over a sixteenth of this are never held whole. */
const SMALL_MEMORY = 64 * 1024;

async function assertIndexedAsGitDoes(entries, databaseOptions = {}) {
  const { file, objects } = await takeIn(emptyRepository(), buildPack(entries).pack, {}, databaseOptions);
  assert.equal(objects, entries.length);
  assert.deepEqual(indexBeside(file), gitIndexOf(file));
}

describe('indexPack', () => {
  for (const objectFormat of ['sha1', 'sha256']) {
    it(`writes git's index for a ${objectFormat} pack of offset deltas, and of reference deltas`, async () => {
      const { packed, objects } = history(objectFormat);
      const byReference = gitBytes(packed, ['pack-objects', '--all', '--stdout'], { input: '' });
      for (const bytes of [fs.readFileSync(packFilesOf(packed)[0]), byReference]) {
        const file = savePack(bytes);
        const checksum = bytes.subarray(-objects[0].id.length / 2).toString('hex');
        assert.deepEqual(await indexPack(file, { objectFormat }), { checksum, objects: objects.length, file });
        assert.deepEqual(indexBeside(file), gitIndexOf(file, objectFormat));
        assert.deepEqual(filesIn(path.dirname(file)), ['saved.idx', 'saved.pack']);
      }
    });

    it(`completes a thin ${objectFormat} pack from the store, so that it stands alone`, async () => {
      const { packed } = history(objectFormat);
      const packOf = (input, ...flags) => gitBytes(packed, ['pack-objects', '--revs', '--stdout', ...flags], { input });
      const thin = packOf('v1\n^main~5\n', '--thin', '--delta-base-offset');
      const repository = emptyRepository(objectFormat);
      await assertRefused(thin, corrupt(/the base [0-9a-f]+ of a delta is missing/), { repository });
      await takeIn(repository, packOf('main~5\n'));
      await assertRefused(thin, corrupt(/is missing/), { repository, thin: false });
      await assert.rejects(indexPack(savePack(thin), { objectFormat }), corrupt(/is missing/));

      const { file, objects, checksum } = await takeIn(repository, thin);
      assert.ok(objects > thin.readUInt32BE(8));
      assert.equal(file, path.join(repository, `objects/pack/pack-${checksum}.pack`));
      assert.deepEqual(indexBeside(file), gitIndexOf(file, objectFormat));
      assert.deepEqual(objectsOf(repository), objectsOf(packed));
      git(repository, ['fsck', '--full', '--strict']);
    });
  }

  it('writes the index where it is told to, over an older one', async () => {
    const { pack, index } = buildPack([BASE], { version: 3 });
    const output = path.join(tempFolder(), 'elsewhere');
    fs.writeFileSync(output, 'older', { mode: 0o444 });
    await indexPack(savePack(pack), { output });
    assert.deepEqual(fs.readFileSync(output), index);
  });

  it('indexes an empty pack, and puts nothing in a store for one', async () => {
    const { pack, checksum } = buildPack([]);
    const file = savePack(pack);
    await indexPack(file);
    assert.deepEqual(indexBeside(file), gitIndexOf(file));
    const repository = emptyRepository();
    assert.deepEqual(await takeIn(repository, pack), { checksum: checksum.toString('hex'), objects: 0 });
    assert.deepEqual(filesIn(path.join(repository, 'objects')), []);
  });

  it('resolves reference deltas that come before their base, and offset deltas on those', () =>
    assertIndexedAsGitDoes([
      { ref: 2, delta: edit('third') },
      { ofs: 0, delta: edit('fourth') },
      { ref: 4, delta: edit('second') },
      { ref: 1, delta: edit('fifth') },
      BASE,
    ]));

  it('takes empty objects, a repeated object and zlib streams with empty blocks', () =>
    assertIndexedAsGitDoes([
      { data: '' },
      { ofs: 0, delta: ['from nothing'] },
      { ...BASE, deflated: deflateWithEmptyBlocks(BASE.data, 20_000) },
      { data: 'twice' },
      { data: 'twice' },
      { data: '', type: 'tree' },
    ]));

  it('takes the bytes from a path, a Readable, or pieces of any size', async () => {
    const { pack, index } = buildPack([BASE, { ofs: 0, delta: edit(1) }, { ref: 1, delta: edit(2) }]);
    const pieces = [1, 5, 12, 13, pack.length - 1].map((size) => arriving(inPieces(pack, size)));
    const repository = emptyRepository();
    for (const source of [savePack(pack), Readable.from([Buffer.alloc(0), pack]), new Uint8Array(pack), ...pieces]) {
      const { file } = await takeIn(repository, source);
      assert.deepEqual([fs.readFileSync(file), indexBeside(file)], [pack, index]);
      fs.rmSync(path.dirname(file), { recursive: true });
    }
  });

  it('appends only the bases that a thin pack cannot build itself', async () => {
    const repository = emptyRepository();
    writeObject(repository, 'blob', BASE.data);
    const { pack, objects } = buildPack([
      { ref: 2, delta: edit('on a delta that comes later') },
      { ref: BASE, delta: edit('one') },
      { ref: BASE, delta: edit('two') },
      { ref: 1, delta: edit('on one that the store has too') },
    ]);
    writeObject(repository, 'blob', objects[1].data);
    const { file, objects: count } = await takeIn(repository, pack);
    assert.equal(count, 5);
    assert.deepEqual(indexBeside(file), gitIndexOf(file));
  });

  it('streams objects, deltas and thin bases that are larger than its memory', async () => {
    const size = 3 * SMALL_MEMORY;
    const outside = { data: seededText('outside', size) };
    const repository = emptyRepository();
    writeObject(repository, 'blob', outside.data);
    const { pack } = buildPack([
      { ref: 2, delta: edit('large, by id', size) },
      { data: seededBytes('large', size) },
      { ofs: 1, delta: [seededBytes('a large delta', size), copy(9, 1000)] },
      { ofs: 2, delta: edit('small, from a large base') },
      { ofs: 3, delta: Array(500).fill(copy(0, 400)) },
      { ref: outside, delta: edit('thin', size) },
    ]);
    const { file } = await takeIn(repository, pack, {}, { memory: SMALL_MEMORY, maxReadSize: SMALL_MEMORY });
    assert.deepEqual(indexBeside(file), gitIndexOf(file));
  });

  describe('goes down a delta tree that is', () => {
    const tree = (count, linkOf) => [
      BASE,
      ...Array.from({ length: count }, (_, n) => ({ ...linkOf(n), delta: edit(n) })),
    ];
    it('deeper than the stack', () =>
      assertIndexedAsGitDoes(
        tree(12_000, (n) => ({ ofs: n })),
        { threads: 1 },
      ));
    it('wide', () => assertIndexedAsGitDoes(tree(1000, (n) => (n % 2 ? { ref: 0 } : { ofs: 0 }))));

    // Taken in the order of the pack or against it, one of the two shapes leaves a base waiting at every level.
    const combs = (kind) =>
      [(n) => n - (n % 2), (n) => Math.max(n - (n % 2) - 1, 0)].map((spine) =>
        tree(300, (n) => ({ [kind]: spine(n) })),
      );

    it('both, with more bases waiting than memory holds', async () => {
      for (const comb of combs('ref')) await assertIndexedAsGitDoes(comb, { memory: SMALL_MEMORY });
    });

    it('both, of offset deltas, without building any base again', async () => {
      for (const comb of combs('ofs')) {
        const { pack, index } = buildPack(comb);
        const check = async (store) => {
          assert.deepEqual(indexBeside((await indexPack(pack, { store })).file), index);
          assert.equal(store.metrics().entriesInflated, 2 * comb.length);
        };
        await withDatabase(emptyRepository(), check, { memory: SMALL_MEMORY });
      }
    });
  });

  it('shows readers nothing until the end, and reports each phase up to its total', async () => {
    const repository = emptyRepository();
    const { pack, objects } = buildPack([BASE, { ofs: 0, delta: edit(1) }]);
    await withDatabase(repository, async (store) => {
      const reports = new Map();
      const assertHidden = () => {
        assert.equal(store.hasObjectSync(objects[0].hexsha), false);
        assert.match(filesIn(path.join(repository, 'objects')).join(' '), /^(pack\/tmp_\S+ ?)+$/);
      };
      const onProgress = ({ phase, done, total }) => {
        assertHidden();
        reports.set(phase, [done, total]);
      };
      const steps = [];
      const check = async (incoming) => {
        assertHidden();
        assert.deepEqual(objectsOf(repository), []);
        steps.push((await incoming.read(objects[1].hexsha)).data);
      };
      const whileKept = async () => void steps.push(await store.hasObject(objects[1].hexsha));
      await indexPack(arriving(inPieces(pack, 100)), { store, onProgress, check, whileKept });
      assert.deepEqual(steps, [objects[1].data, true]);
      assert.deepEqual(Object.fromEntries(reports), {
        'Receiving the pack': [pack.length, undefined],
        'Indexing objects': [2, 2],
        'Resolving deltas': [1, 1],
      });
    });
  });

  it('takes the same pack twice at once', async () => {
    const repository = emptyRepository();
    const { pack } = buildPack([BASE]);
    const [one, other] = await withDatabase(repository, (store) =>
      Promise.all([indexPack(pack, { store }), indexPack(pack, { store })]),
    );
    assert.deepEqual(one, other);
    assert.equal(filesIn(path.join(repository, 'objects')).length, 2);
  });

  for (const [name, open] of Object.entries({
    MemoryDB: (options) => new MemoryDB(options),
    LooseObjectDB: (options) => new LooseObjectDB(tempFolder(), options),
  })) {
    it(`unpacks into a ${name}, all or nothing, and leaves no temporary file`, async () => {
      const tmpdir = tempFolder();
      const store = open({ tmpdir, memory: SMALL_MEMORY });
      const entries = [{ data: seededText('large', SMALL_MEMORY) }, { ofs: 0, delta: edit(1) }];
      const { pack, objects } = buildPack([...entries, { ref: BASE, delta: edit('thin') }]);
      await assert.rejects(indexPack(pack, { store }), corrupt(/is missing/, { file: 'the incoming pack' }));
      assert.equal(await store.size(), 0);

      await store.store(new IStream('blob', BASE.data.length, BASE.data));
      assert.equal((await indexPack(pack, { store })).file, undefined);
      for (const { hexsha, data } of [...objects, { ...BASE, hexsha: idOf('blob', BASE.data) }]) {
        assert.deepEqual((await store.read(hexsha)).data, data);
      }
      assert.equal(await store.size(), 4);
      assert.deepEqual(fs.readdirSync(tmpdir), []);
      await store.close();
    });
  }
});
