import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { openRepository } from '../../../lib/open/open.js';
import { unsafeNameReason } from '../../../lib/repo/extract/check-names.js';
import { extract } from '../../../lib/repo/extract/extract.js';
import { sampleRepository } from '../../cli/sample.js';
import { git, initRepository } from '../../support/git.js';
import { seededBytes } from '../../support/random.js';
import { whileFailing } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import { putNestedTree, putObject, putTree } from '../../support/trees.js';

/** Every path in a folder, with its mode and its content or destination. */
function snapshot(folder) {
  return fs
    .readdirSync(folder, { recursive: true })
    .sort()
    .map((name) => {
      const file = path.join(folder, name);
      const stats = fs.lstatSync(file);
      return [
        name,
        stats.mode,
        stats.isSymbolicLink() ? fs.readlinkSync(file) : stats.isFile() && fs.readFileSync(file, 'latin1'),
      ];
    });
}

describe('extract', () => {
  let bare, repo, blob, target;
  before(async () => {
    bare = initRepository({ bare: true });
    blob = putObject(bare, 'blob', 'content');
    repo = await openRepository(bare);
  });
  beforeEach(() => (target = tempFolder()));
  after(() => repo.close());
  const folderOf = (name) => putTree(bare, [['100644', name, blob]]);

  it('writes what git checks out, again over itself, and reports progress', async () => {
    const folder = sampleRepository();
    const expected = tempFolder();
    const env = { GIT_INDEX_FILE: path.join(tempFolder(), 'index') };
    git(folder, ['--work-tree', expected, 'read-tree', '--reset', '-u', 'HEAD'], { env });
    const sample = await openRepository(folder);
    const out = path.join(target, 'new/folder');
    let last;
    for (let round = 0; round < 2; round++) {
      const result = await extract(sample, 'light', out, { onProgress: (progress) => (last = progress) });
      assert.deepEqual(snapshot(out), snapshot(expected));
      assert.deepEqual(result, { files: 11, bytes: 200_055 });
    }
    assert.deepEqual(last, { phase: 'Writing files', unit: 'objects', done: 17, total: 17 });
    await sample.close();
  });

  it('keeps the bytes of a name that is not UTF-8', async () => {
    const name = Buffer.from('caf\xe9', 'latin1');
    await extract(repo, folderOf(name), target);
    assert.deepEqual(fs.readdirSync(target, 'buffer'), [name]);
  });

  it('writes each copy of a subtree that repeats', async () => {
    let last;
    const tree = putNestedTree(bare, blob, 4, [...'0123']);
    const { files } = await extract(repo, tree, target, { onProgress: (progress) => (last = progress) });
    assert.deepEqual([files, snapshot(target).length, last.done, last.total], [256, 340, 340, 340]);
  });

  it('reads the files of many folders in one batch, and in several if memory is short', async () => {
    const folders = Array.from({ length: 6 }, (_, n) => ['40000', `d${n}`, folderOf(`file${n}`)]);
    const tree = putTree(bare, folders);
    const counts = [];
    for (const memory of [undefined, 32_768]) {
      const own = await openRepository(bare, { memory });
      const [batches, trees] = ['readMany', 'read'].map((method) => mock.method(own.objects, method).mock);
      const { files } = await extract(own, tree, path.join(target, `${memory}`));
      counts.push({ files, batches: batches.callCount(), trees: trees.callCount() });
      await own.close();
    }
    assert.deepEqual(counts, [
      { files: 6, batches: 1, trees: 7 },
      { files: 6, batches: 4, trees: 14 },
    ]);
    assert.deepEqual(snapshot(path.join(target, '32768')), snapshot(path.join(target, 'undefined')));
  });

  it('leaves no temporary file when a write or a rename fails', async () => {
    const tree = folderOf('a');
    for (const method of ['writeSync', 'renameSync']) {
      const extracting = () => extract(repo, tree, target);
      await assert.rejects(whileFailing(method, /./, 'ENOSPC', extracting), { systemCode: 'ENOSPC' });
      assert.deepEqual(snapshot(target), []);
    }
  });

  it('refuses a name that could lead elsewhere, before it writes anything', async () => {
    for (const name of [
      '..',
      '.',
      '../x',
      '/x',
      '.git',
      '.GiT',
      '.git. ',
      'GIT~1',
      '.git::$INDEX_ALLOCATION',
      '.g\u200cit',
    ]) {
      const tree = putTree(bare, [
        ['100644', 'a', blob],
        ['40000', 'b', putTree(bare, [['40000', name, folderOf('x')]])],
      ]);
      await assert.rejects(extract(repo, tree, path.join(target, 'out')), { code: 'ERR_BAD_NAME', input: `b/${name}` });
    }
    assert.deepEqual(snapshot(target), []);
  });

  it('allows names that only resemble those, and knows what Windows forbids', () => {
    for (const name of ['.gitignore', '.github', 'a.git', '...', 'a\\b', 'nul'])
      assert.equal(unsafeNameReason(name, 'linux'), undefined);
    for (const name of ['..\\x', 'C:x', 'NUL.txt', 'a.', '.. '])
      assert.match(unsafeNameReason(name, 'win32'), /Windows/);
  });

  it('refuses a link and a folder of one name', async () => {
    const outside = tempFolder();
    const tree = putTree(bare, [
      ['120000', 'a', putObject(bare, 'blob', outside)],
      ['40000', 'a', folderOf('x')],
    ]);
    await assert.rejects(extract(repo, tree, target), /lists it twice/);
    assert.deepEqual([snapshot(target), snapshot(outside)], [[], []]);
  });

  it('never writes through a link that is in the target already', async () => {
    const outside = tempFolder();
    fs.writeFileSync(path.join(outside, 'kept'), 'kept');
    const before = snapshot(outside);
    fs.symlinkSync(outside, path.join(target, 'folder'));
    fs.symlinkSync(path.join(outside, 'kept'), path.join(target, 'file'));

    await extract(repo, folderOf('file'), target);
    assert.ok(fs.lstatSync(path.join(target, 'file')).isFile());
    await assert.rejects(
      extract(repo, putTree(bare, [['40000', 'folder', folderOf('x')]]), target),
      /a symbolic link is in the way/,
    );
    assert.deepEqual(snapshot(outside), before);
  });

  it('refuses an entry that is not what its mode says', async () => {
    await assert.rejects(
      extract(repo, putTree(bare, [['100644', 'a', folderOf('x')]]), target),
      /the file 'a' is a tree/,
    );
    const link = putTree(bare, [['120000', 'a', putObject(bare, 'blob', 'a\0b')]]);
    await assert.rejects(extract(repo, link, target), /its blob is not a path/);
    assert.deepEqual(snapshot(target), []);
  });

  it('refuses a trillion files before it writes one', async () => {
    const tree = putNestedTree(bare, blob, 12, [...'0123456789']);
    await assert.rejects(extract(repo, tree, target), {
      code: 'ERR_LIMIT_EXCEEDED',
      option: 'maxEntries',
      limit: 10_000_000,
    });
    assert.deepEqual(snapshot(target), []);
  });

  it('keeps the old file, and no other, when a blob breaks off or is aborted', async () => {
    const [sound, damaged] = ['sound', 'damaged'].map((seed) => putObject(bare, 'blob', seededBytes(seed, 600_000)));
    fs.truncateSync(path.join(bare, 'objects', damaged.slice(0, 2), damaged.slice(2)), 500_000);
    const file = path.join(target, 'a');
    fs.writeFileSync(file, 'old');
    const before = snapshot(target);

    await assert.rejects(extract(repo, damaged, file), { code: 'ERR_CORRUPT_OBJECT' });
    await assert.rejects(extract(repo, putTree(bare, [['100644', 'a', damaged]]), target), {
      code: 'ERR_CORRUPT_OBJECT',
    });
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await assert.rejects(extract(repo, sound, file, options), { name: 'AbortError' });
    assert.deepEqual(snapshot(target), before);
  });

  it('replaces a file with a range of a blob, and keeps it private', async () => {
    const file = path.join(target, 'a');
    fs.writeFileSync(file, 'old', { mode: 0o600 });
    assert.deepEqual(await extract(repo, blob, file, { start: 3, end: 99 }), { files: 1, bytes: 4 });
    assert.deepEqual(snapshot(target), [['a', 0o100600, 'tent']]);
  });

  it('writes into a descriptor instead of replacing its file', async () => {
    const file = path.join(target, 'log');
    const descriptor = fs.openSync(file, 'a');
    fs.writeSync(descriptor, 'old ');
    await extract(repo, blob, `/dev/fd/${descriptor}`);
    fs.closeSync(descriptor);
    assert.equal(fs.readFileSync(file, 'utf8'), 'old content');
  });

  it('refuses a target or a limit that cannot serve', async () => {
    await assert.rejects(extract(repo, blob, target), /it names a folder/);
    await assert.rejects(extract(repo, blob, path.join(target, 'no/file')), { systemCode: 'ENOENT' });
    await assert.rejects(extract(repo, blob, ''), { code: 'ERR_INVALID_ARGUMENT' });
    await assert.rejects(extract(repo, folderOf('a'), target, { maxEntries: NaN }), { code: 'ERR_INVALID_ARGUMENT' });
  });
});
