// Files that dulwich-sqlite wrote, and the sqlite3 shell.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gc, verify } from '../../lib/index.js';
import { runCommand } from '../support/cli.js';
import { blob } from '../support/contract/store-sample.js';
import { git, gitBytes, objectsOf } from '../support/git.js';
import { seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { assertHolds, closeAfterEach, create, newFile, open, sql } from './support.js';

const fixtures = path.resolve(process.env.SQLITE_FIXTURES ?? '../shared/fixtures/sqlite');

function restoredFromDump(file) {
  const restored = newFile();
  execFileSync('sqlite3', ['-bail', restored], {
    input: execFileSync('sqlite3', [file, '.dump'], { maxBuffer: 2 ** 28 }),
  });
  return restored;
}

describe('the files of dulwich-sqlite', () => {
  let source, objects;
  closeAfterEach();
  before(() => {
    source = tempFolder();
    git(source, ['clone', '-q', '--mirror', path.join(fixtures, 'source.bundle'), '.']);
    git(source, ['symbolic-ref', 'HEAD', 'refs/heads/main']);
    objects = objectsOf(source);
  });

  for (const name of ['plain.db', 'zlib.db', 'zstd-dictionaries.db']) {
    const original = () => fs.readFileSync(path.join(fixtures, name));
    const copy = () => {
      const file = newFile();
      fs.writeFileSync(file, original());
      return file;
    };

    it(`${name} reads as git reads the bundle, and stays as it was`, async () => {
      const file = copy();
      for (const args of [
        ['cat-file', '--batch-all-objects', '--batch'],
        ['show-ref', '--head', '-d'],
      ]) {
        assert.deepEqual(await runCommand(file, args), { status: 0, stdout: gitBytes(source, args) });
      }
      const repo = await open(file);
      await assertHolds(repo.objects, objects);
      for (const { hexsha, size, data } of objects) {
        const [start, end] = [Math.floor(size / 3), Math.floor(size / 2)];
        assert.deepEqual(await (await repo.objects.stream(hexsha, { start, end })).read(), data.subarray(start, end));
      }
      assert.deepEqual((await verify(repo)).faults, []);
      await repo.close();
      assert.ok(fs.readFileSync(file).equals(original()));
    });

    it(`${name} can be written to, pruned, dumped and trained`, async () => {
      const file = copy();
      const repo = await open(file);
      await repo.objects.store(blob(seededText(1, 50_000)));
      await repo.refs.delete('refs/heads/topic');
      assert.ok((await gc(repo, { prune: true, gracePeriod: 0 })).pruned >= 1);
      const reached = git(source, ['rev-list', '--objects', 'main', 'v1']);
      const kept = objects.filter(({ hexsha }) => reached.includes(hexsha));
      await assertHolds((await open(restoredFromDump(file))).objects, kept);
      await repo.trainDictionaries();
      await assertHolds(repo.objects, kept);
    });
  }
});

describe('a file with gaps among its chunks', () => {
  closeAfterEach();

  it("survives the shell's VACUUM, and .dump and restore", async () => {
    const { file, repo, objects } = await create();
    const texts = [1, 2, 3, 4].map((seed) => seededText(seed, 50_000));
    const stored = await objects.storeMany(texts.map((text) => blob(text)));
    const kept = [1, 3].map((at) => ({ ...stored[at], data: texts[at] }));
    for (const { hexsha } of kept) await repo.refs.update(`refs/tags/${hexsha}`, hexsha);
    await gc(repo, { prune: true, gracePeriod: 0 });
    await repo.close();
    assert.deepEqual(sql(file, 'SELECT max(rowid) > 1.5 * count(*) FROM chunks'), [[1]]);
    execFileSync('sqlite3', [file, 'VACUUM']);
    for (const each of [file, restoredFromDump(file)]) {
      const again = await open(each);
      await assertHolds(again.objects, kept);
      await again.objects.store(blob(texts[0]));
      assert.deepEqual((await verify(again)).faults, []);
    }
  });
});
