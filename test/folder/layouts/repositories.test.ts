import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { IStream, listObjects, openRepository, walkCommits } from '../../../lib/index.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { git, objectsOf, writeObject } from '../../support/git.js';
import { linearHistory } from '../../support/history.js';
import { idOf, writePack } from '../../support/pack-builder.js';
import { assertHolds, closingOpener, emptyRepository, loosePath, whileFailing } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';

const ABSENT = 'ab'.repeat(20);

describe('a repository', () => {
  const open = closingOpener();
  const packFiles = (folder) => fs.readdirSync(path.join(folder, 'objects', 'pack')).join();
  let origin;
  before(() => {
    origin = linearHistory(6).folder;
    git(origin, ['config', 'uploadpack.allowFilter', 'true']);
  });

  function clone(flags, folder = tempFolder()) {
    git(origin, ['clone', '-q', '--bare', ...flags, pathToFileURL(origin).href, folder]);
    return folder;
  }

  it('supplies the empty tree but not the empty blob, and stores either when asked', async () => {
    const { folder } = emptyRepository();
    const db = await open(folder);
    assert.equal((await db.read(idOf('tree', ''))).size, 0);
    assert.deepEqual([await db.hasObject(idOf('blob', '')), await db.size()], [false, 0]);
    for (const type of ['tree', 'blob']) {
      assert.ok(fs.existsSync(loosePath(folder, (await db.store(new IStream(type, 0, Buffer.alloc(0)))).hexsha)));
    }
  });

  it('may have the packs of scheduled maintenance', async () => {
    const { folder } = linearHistory(6);
    for (let run = 0; run < 2; run++) git(folder, ['maintenance', 'run', '--task=loose-objects']);
    assert.match(packFiles(folder), /^loose-/);
    await assertHolds(await open(folder), objectsOf(folder));
  });

  it('may have a cruft pack, whose objects are written afresh when they are stored again', async () => {
    const folder = clone([]);
    const id = writeObject(folder, 'blob', 'unreachable');
    git(folder, ['repack', '--cruft', '-dq']);
    assert.match(packFiles(folder), /\.mtimes/);
    const db = await open(folder);
    await assertHolds(db, objectsOf(folder));
    assert.equal(fs.existsSync(loosePath(folder, id)), false);
    await db.store(new IStream('blob', 11, Buffer.from('unreachable')));
    assert.equal(fs.existsSync(loosePath(folder, id)), true);
  });

  it('may hold each object several times', async () => {
    const { folder, ids } = linearHistory(6);
    git(folder, ['repack', '-aq']);
    fs.writeFileSync(path.join(folder, 'objects', 'info', 'alternates'), path.join(origin, 'objects'));
    const db = await open(folder);
    await assertHolds(db, objectsOf(folder));
    assert.equal(await db.size(), objectsOf(folder).length);
    assert.equal((await db.partialToCompleteSha(ids[0].slice(0, 6))).toString('hex'), ids[0]);
  });

  it('may have stray files among its packs and loose objects', async () => {
    const folder = clone([]);
    const expected = objectsOf(folder);
    const inObjects = (name) => path.join(folder, 'objects', name);
    fs.rmSync(writePack(inObjects('pack'), [{ data: 'a lone pack' }]).indexPath);
    fs.rmSync(writePack(inObjects('pack'), [{ data: 'a lone index' }]).packPath);
    for (const name of ['pack/folder.idx', 'pack/folder.pack', 'ab', 'tmp_objdir-incoming-x'])
      fs.mkdirSync(inObjects(name));
    const files = [
      'pack/empty.idx',
      'pack/tmp_pack_x',
      'pack/.DS_Store',
      'pack/multi-pack-index',
      'cd',
      'ab/tmp_obj_x',
    ];
    for (const name of [...files, `ab/${'z'.repeat(38)}`, `ab/${'a'.repeat(37)}`])
      fs.writeFileSync(inObjects(name), '');
    for (const name of ['pack/dangling.idx', 'pack/dangling.pack']) fs.symlinkSync('nowhere', inObjects(name));
    execFileSync('mkfifo', [inObjects('pack/pipe.idx'), inObjects('pack/pipe.pack')]);
    const db = await open(folder);
    await assertHolds(db, expected);
    for (const id of [ABSENT, 'cd'.repeat(20)]) assert.equal(await db.hasObject(id), false);
  });

  it('may be a shallow clone, whose history ends without an error', async () => {
    const folder = clone(['--depth=2']);
    const repository = await openRepository(folder);
    const include = [await repository.resolve('main')];
    const walked = await collect(walkCommits(repository, { include }), ({ hexsha }) => hexsha);
    assert.equal(walked.join('\n'), git(folder, ['rev-list', 'main']));
    assert.equal([...(await listObjects(repository, { include }))].length, objectsOf(folder).length);
    await repository.close();
  });

  it('may be a partial clone, and then says that an absent object may be a promised one', async () => {
    const id = git(origin, ['rev-parse', 'main:dir0/file0.txt']);
    const folder = clone(['--filter=blob:none']);
    const db = await open(folder);
    await assert.rejects(db.read(id), { code: 'ERR_BAD_OBJECT', promised: true, message: /promised/ });
    await assert.rejects((await open(origin)).read(ABSENT), { code: 'ERR_BAD_OBJECT', promised: false });
    git(folder, ['cat-file', '-e', id]);
    assert.equal((await db.info(id)).type, 'blob');
  });

  it('may lie at a path with spaces, patterns and other scripts, and borrow from one', async () => {
    const alternate = clone([], path.join(tempFolder(), 'a b [*?] 倉庫 ёж %41'));
    const { folder, objects } = emptyRepository(path.join(tempFolder(), ' مستودع #1 '));
    fs.writeFileSync(path.join(objects, 'info', 'alternates'), `${path.join(alternate, 'objects')}\n`);
    await assertHolds(await open(folder), objectsOf(folder));
  });

  it('may have a config with a byte-order mark, CRLF, comments and capitals', async () => {
    const { folder } = linearHistory(2, { objectFormat: 'sha256' });
    const lines = [
      '\ufeff; saved on Windows',
      '[CORE]',
      'RepositoryFormatVersion = 1 # new',
      '[Extensions]',
      'OBJECTFORMAT="sha256"',
    ];
    fs.writeFileSync(path.join(folder, 'config'), lines.join('\r\n'));
    await assertHolds(await open(folder), objectsOf(folder));
  });

  it('may be read-only: reading changes nothing, and a write is refused by name', async () => {
    const folder = clone([]);
    const stamps = () =>
      fs.readdirSync(folder, { recursive: true }).map((name) => fs.statSync(path.join(folder, name)).ctimeMs);
    const before = stamps();
    const db = await open(folder);
    await assertHolds(db, objectsOf(folder));
    assert.deepEqual(stamps(), before);
    const store = () => db.store(new IStream('blob', 3, Buffer.from('new')));
    await assert.rejects(whileFailing('openSync', /tmp_obj_/, 'EROFS', store), {
      code: 'ERR_IO_FAILURE',
      systemCode: 'EROFS',
    });
  });
});
