import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { crc32, gunzipSync } from 'node:zlib';
import { gc } from '../../../lib/index.js';
import { openSearchIndex } from '../../../lib/search/index.js';
import { Connection } from '../../../lib/sqlite/db/connection.js';
import { withClock } from '../../support/clock.js';
import { git } from '../../support/git.js';
import { age, assertGitAccepts, flip, overwrite } from '../../support/maintenance.js';
import { seededText } from '../../support/random.js';
import { whileFailing } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import { commit, counting, openers, pathsFound } from './support.js';

const FILES = { a: 'first text\n', 'dir/b': 'second Text\n', binary: '\0text' };

describe("a search index's file", () => {
  const { newRepository, openIndex } = openers();
  const filesBeside = ({ file }) =>
    fs.readdirSync(path.dirname(file)).filter((name) => name.startsWith(path.basename(file)));
  const elsewhere = () => path.join(tempFolder(), 'index');

  /** Checks a search's answer, and returns how many blobs it had to index. */
  const searchAndCount = async (index) => {
    const search = async (onProgress) => assert.deepEqual(await pathsFound(index, 'second', { onProgress }), ['dir/b']);
    return (await counting(search)).indexed;
  };

  it('of version 1 is used as it is', async () => {
    const { repo } = await newRepository(FILES);
    const file = elsewhere();
    fs.writeFileSync(file, gunzipSync(fs.readFileSync(new URL('version-1.gz', import.meta.url))));
    const index = await openIndex(repo, { file });
    const { ino } = fs.statSync(file);
    assert.equal(await searchAndCount(index), 0);
    assert.deepEqual(await pathsFound(index, 'text', { ignoreCase: true }), ['a', 'binary', 'dir/b']);
    assert.equal((await index.searchCommits({ include: ['main'], message: 'change', author: 'Author' })).total, 1);
    assert.equal(fs.statSync(file).ino, ino);
    await commit(repo, { c: 'third' });
    assert.equal(await searchAndCount(index), 1);
  });

  it('is rebuilt if it is deleted, damaged or of another version, also while it is open', async () => {
    const { repo } = await newRepository(FILES);
    const index = await openIndex(repo, { file: elsewhere() });
    const { file } = index;
    assert.deepEqual([await searchAndCount(index), await searchAndCount(index)], [3, 0]);
    const good = fs.readFileSync(file);
    const withRightChecksum = (change) => {
      const bytes = Buffer.from(good);
      change(bytes);
      bytes.writeUInt32BE(crc32(bytes.subarray(0, -16)), bytes.length - 4);
      overwrite(file, bytes);
    };
    const damages = {
      deleted: () => fs.rmSync(file),
      emptied: () => fs.truncateSync(file),
      'cut short': () => fs.truncateSync(file, good.length / 2),
      'without its header': () => overwrite(file, Buffer.from(good).fill(0, 0, 4096)),
      // SQLite would see nothing wrong.
      'with another path': () => flip(file, good.indexOf('dir/b')),
      'of version 2': () => withRightChecksum((bytes) => bytes.writeUInt32BE(2, 60)),
      'with pages that SQLite rejects': () => withRightChecksum((bytes) => bytes.fill(7, 100, good.length - 16)),
    };
    for (const [name, damage] of Object.entries(damages)) {
      damage();
      assert.deepEqual([name, await searchAndCount(index), await searchAndCount(index)], [name, 3, 0]);
    }
  });

  it('is rebuilt if what it was made from has been pruned', async () => {
    const { repo, location } = await newRepository({ secret: 'key' });
    await (await openIndex(repo)).update('main');
    await commit(repo, FILES, { parents: [], expected: await repo.resolve('main') });
    git(location, ['gc', '-q', '--prune=now']);
    await repo.objects.updateCache();
    const index = await openIndex(repo);
    assert.equal(await searchAndCount(index), 3);
    assert.equal(fs.readFileSync(index.file).includes('secret'), false);
  });

  it('never replaces what is not an index, unless that has the default name', async () => {
    const { repo, location } = await newRepository(FILES);
    const folder = tempFolder();
    const [notes, closed, open, link] = ['notes', 'closed.db', 'open.db', 'link'].map((name) =>
      path.join(folder, name),
    );
    fs.writeFileSync(notes, 'my notes');
    fs.symlinkSync(notes, link);
    await (await newRepository(FILES, { location: closed })).repo.close();
    await newRepository(FILES, { location: open });
    const before = fs.readFileSync(closed);
    const refusal = { code: 'ERR_INVALID_ARGUMENT', message: /is not a search index/ };
    for (const file of [notes, closed, open, link, folder])
      await assert.rejects(openSearchIndex(repo, { file }), refusal);
    assert.deepEqual([fs.readFileSync(notes, 'utf8'), fs.readFileSync(closed)], ['my notes', before]);

    const late = await openIndex(repo, { file: elsewhere() });
    await assert.rejects(late.update('main', { onProgress: () => fs.writeFileSync(late.file, 'new') }), refusal);
    assert.deepEqual([fs.readFileSync(late.file, 'utf8'), filesBeside(late)], ['new', ['index']]);

    const usual = path.join(location, 'gitdb-search-index');
    fs.symlinkSync(notes, usual);
    await assert.rejects(openSearchIndex(repo), refusal);
    overwrite(usual, 'rubbish');
    assert.equal(await searchAndCount(await openIndex(repo)), 3);
  });

  it('gives the event loop turns while it is built, and is left as it was by an abort, a close or a full disk', async () => {
    const { repo } = await newRepository(FILES);
    const index = await openIndex(repo);
    await index.update('main');
    const before = fs.readFileSync(index.file);
    await commit(repo, { c: 'third' });

    const controller = new AbortController();
    let skew = 0;
    const onProgress = () => setImmediate(() => controller.abort(new Error('enough')));
    const update = () => index.update('main', { signal: controller.signal, onProgress });
    await assert.rejects(
      withClock(Date, (now) => now + (skew += 100), update),
      /enough/,
    );
    const full = whileFailing('renameSync', /search-index/, 'ENOSPC', () => index.update('main'));
    await assert.rejects(full, { code: 'ERR_IO_FAILURE' });
    await assert.rejects(index.update('main', { onProgress: () => index.close() }), { code: 'ERR_ALREADY_CLOSED' });
    assert.deepEqual([fs.readFileSync(index.file), filesBeside(index)], [before, ['gitdb-search-index']]);
  });

  it('serves two writers at once, and removes what a killed one left long ago', async () => {
    const { repo } = await newRepository(FILES);
    await commit(repo, { c: 'second' }, { ref: 'refs/heads/side', parents: ['main'] });
    const [one, other] = [await openIndex(repo), await openIndex(repo)];
    for (const name of ['old', 'live']) fs.writeFileSync(`${one.file}.tmp_gitdb_${name}`, 'half');
    age(`${one.file}.tmp_gitdb_old`, 1);
    for (let round = 0; round < 2; round++) {
      const searches = [pathsFound(one, 'second'), pathsFound(other, 'second', {}, 'side'), pathsFound(one, 'first')];
      assert.deepEqual(await Promise.all(searches), [['dir/b'], ['c', 'dir/b'], ['a']]);
    }
    assert.deepEqual(filesBeside(one).sort(), ['gitdb-search-index', 'gitdb-search-index.tmp_gitdb_live']);
  });

  it('drops the blobs that none of the last 16 trees has, and shrinks', async () => {
    const large = Array.from({ length: 20 }, (_, at) => [`old/${at}`, seededText(at, 2000).toString('base64')]);
    const { repo } = await newRepository(Object.fromEntries(large), { location: path.join(tempFolder(), 'r.db') });
    const index = await openIndex(repo);
    await index.update('main');
    const { size } = fs.statSync(index.file);
    for (let at = 0; at < 17; at++)
      await index.update(await commit(repo, { ...(at === 0 && { old: null }), a: `text ${at}` }));
    const db = new Connection(index.file, 'immutable');
    const counts = ['snapshots', 'objects', 'places', 'trigrams'].map((table) =>
      db.value(`SELECT count(*) FROM blob_${table}`),
    );
    db.close();
    assert.deepEqual(counts, [16, 16, 16, 16]);
    assert.ok(fs.statSync(index.file).size < size * 0.75, `${fs.statSync(index.file).size} bytes, from ${size}`);
    assert.deepEqual(await pathsFound(index, 'text 0', {}, 'main~16'), ['a']);
  });

  it("is left alone by git's gc, fsck and clone, and by our gc", async () => {
    const { repo, location } = await newRepository(FILES);
    const index = await openIndex(repo);
    await index.update('main');
    age(index.file, 100);
    git(location, ['gc', '-q', '--prune=now']);
    await gc(repo, { prune: true, gracePeriod: 0 });
    assertGitAccepts(location);
    assert.match(git(location, ['count-objects', '-v']), /^garbage: 0$/m);
    const clone = tempFolder();
    git(clone, ['clone', '-q', '--mirror', location, '.']);
    assert.deepEqual(
      fs.readdirSync(clone, { recursive: true }).filter((name) => name.includes('search')),
      [],
    );
    assert.equal(await searchAndCount(index), 0);
  });

  it("has the repository's permissions, and elsewhere its owner's alone until they are changed", async () => {
    const modeOf = async (repo, options) => {
      const index = await openIndex(repo, options);
      await index.update(await commit(repo, { a: await repo.resolve('main') }));
      return (fs.statSync(index.file).mode & 0o7777).toString(8);
    };
    const { repo, location } = await newRepository(FILES);
    for (const [folderMode, mode] of [
      [0o700, '600'],
      [0o2770, '660'],
      [0o755, '644'],
      [0o744, '600'],
    ]) {
      fs.chmodSync(path.join(location, 'objects'), folderMode);
      assert.equal(await modeOf(repo), mode);
    }
    const database = await newRepository(FILES, { location: path.join(tempFolder(), 'r.db') });
    fs.chmodSync(database.location, 0o640);
    assert.equal(await modeOf(database.repo), '640');

    const file = elsewhere();
    assert.equal(await modeOf(repo, { file }), '600');
    fs.chmodSync(file, 0o664);
    assert.equal(await modeOf(repo, { file }), '664');
  });
});
