import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { IStream, MemoryDB } from '../../../lib/index.js';
import { openSearchIndex } from '../../../lib/search/index.js';
import { seededBytes, seededText } from '../../support/random.js';
import { loosePath } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import { putObject, putTree } from '../../support/trees.js';
import { assertAgreesWithGrep, AUTHOR, commit, counting, openers, pathsFound } from './support.js';

describe('a search index', () => {
  const { newRepository, openIndex } = openers();
  const indexOf = async (files, options) => {
    const { repo, location } = await newRepository(files, options);
    return { repo, location, index: await openIndex(repo) };
  };

  it('ranks by name, then by number of lines, and gives pages and filters', async () => {
    const files = {
      'a.c': 'pack\n',
      'b.h': 'x\npack\npack\n',
      'lib/pack.c': 'pack',
      'lib/z.tar.gz': 'pack',
      pack: 'no',
    };
    const { repo, index } = await indexOf(files);
    const ranked = ['lib/pack.c', 'b.h', 'a.c', 'lib/z.tar.gz'];
    assert.deepEqual(await pathsFound(index, 'pack'), ranked);
    for (const [offset, name] of ranked.entries()) {
      assert.deepEqual(await pathsFound(index, 'pack', { offset, limit: 1 }), [name]);
    }
    assert.deepEqual(await index.search('main', 'pack', { limit: 0 }), { total: 4, files: [] });
    const line = {
      lineNumber: 2,
      line: 'pack',
      rawLine: Buffer.from('pack'),
      offset: 2,
      isTruncated: false,
      isBinary: false,
    };
    assert.deepEqual((await index.search('main', 'pack', { extensions: ['h'], maxLines: 1 })).files, [
      { path: 'b.h', rawPath: Buffer.from('b.h'), hexsha: await repo.resolve('main:b.h'), count: 2, lines: [line] },
    ]);
    for (const text of ['pack', 'p']) {
      assert.deepEqual(await pathsFound(index, text, { extensions: ['.tar.gz', 'c'], paths: ['lib'] }), [
        ranked[0],
        ranked[3],
      ]);
    }
  });

  it('works on a database without refs', async () => {
    const { repo } = await newRepository({ a: 'one needle\n', b: 'hay\n' });
    const [objects, tip] = [new MemoryDB(), await repo.resolve('main')];
    for await (const id of repo.objects.shaIter()) {
      const { type, size, data } = await repo.objects.read(id);
      await objects.store(new IStream(type, size, data));
    }
    await using index = await openSearchIndex({ objects }, { file: path.join(tempFolder(), 'index') });
    assert.deepEqual(
      (await index.search(tip, 'needle')).files.map(({ path }) => path),
      ['a'],
    );
    assert.equal((await index.searchCommits({ include: [tip], author: AUTHOR.email })).commits[0].hexsha, tip);
  });

  it('reads only the files that may match, and takes every query for text', async () => {
    const texts = [
      'a.b_c(',
      '::new',
      'x" OR "y',
      'NEAR(p q)*',
      "'); DROP TABLE t;--",
      '100%_',
      'ПРИВЕТ',
      '漢字',
      'ta\u017f\u212a',
    ];
    const { index } = await indexOf(Object.fromEntries(texts.map((text, at) => [`f${at}`, `<${text}>\n`])));
    await index.update('main');
    const queries = [
      ...texts.map((text, at) => [text, at, false]),
      ['привет', 6, true],
      ['TASK', 8, true],
      [/::(new|old)/, 1],
    ];
    for (const [pattern, at, ignoreCase] of queries) {
      const counts = await counting(async (onProgress) =>
        assert.deepEqual(await pathsFound(index, pattern, { ignoreCase, onProgress }), [`f${at}`]),
      );
      // Where case is ignored, the file with the Kelvin sign is always a candidate.
      const searched = pattern === 'привет' ? 2 : 1;
      assert.deepEqual({ pattern, counts }, { pattern, counts: { indexed: 0, searched } });
    }
    assert.deepEqual(await pathsFound(index, '%'), ['f5']);
    assert.deepEqual(await pathsFound(index, '::'), ['f1']);
  });

  it('finds text in binary, streamed and random files, after a NUL, and in bytes that are not UTF-8', async () => {
    const needle = Buffer.from('caf\xe9\0x', 'latin1');
    const random = Buffer.from(seededBytes(1, 70_000).map((byte) => byte || 1));
    const heads = { binary: Buffer.alloc(1), late: seededText(1, 9000), split: seededText(2, 65_534), random };
    const files = Object.entries(heads).map(([name, head]) => [name, Buffer.concat([head, needle])]);
    const { repo, index } = await indexOf(Object.fromEntries(files), { memory: 256 * 1024 });
    assert.equal(await assertAgreesWithGrep(repo, index, 'main', needle), 4);
    assert.equal(await assertAgreesWithGrep(repo, index, 'main', needle, { skipBinary: true }), 3);
  });

  it('indexes each blob once, whatever its paths and branches', async () => {
    const { repo, index } = await indexOf({ a: 'one', b: 'two', copy: 'one' });
    const indexed = async (revision) =>
      (await counting((onProgress) => index.update(revision, { onProgress }))).indexed;
    assert.equal(await indexed('main'), 2);
    await commit(repo, { a: 'three', b: null, moved: 'two' }, { ref: 'refs/heads/side', parents: ['main'] });
    assert.deepEqual([await indexed('side'), await indexed('main')], [1, 0]);
    assert.deepEqual(await pathsFound(index, 'two', {}, 'side'), ['moved']);
    assert.deepEqual(await pathsFound(index, 'one'), ['a', 'copy']);
    assert.deepEqual(await pathsFound(index, 'three'), []);
  });

  it('follows a tree whose entries are out of order', async () => {
    const { repo, location, index } = await indexOf();
    const [a, b] = ['a', 'b'].map((name) => ['100644', name, putObject(location, 'blob', `text ${name}`)]);
    for (const entries of [[a, b], [b, a], [a], [b, a]]) {
      assert.equal(await assertAgreesWithGrep(repo, index, putTree(location, entries), 'text'), entries.length);
    }
  });

  it('reports a missing blob as grep does, and indexes it once it is there', async () => {
    const { repo, location, index } = await indexOf();
    const [lost, kept] = ['lost text', 'kept text'].map((text) => putObject(location, 'blob', text));
    const tree = putTree(location, [
      ['100644', 'kept', kept],
      ['100644', 'lost', lost],
    ]);
    fs.rmSync(loosePath(location, lost));
    await assert.rejects(index.search(tree, 'kept'), { code: 'ERR_BAD_OBJECT', id: lost });
    const faults = [];
    assert.deepEqual(await pathsFound(index, 'text', { onFault: (fault) => faults.push(fault.path) }, tree), ['kept']);
    assert.deepEqual(faults, ['lost']);
    putObject(location, 'blob', 'lost text');
    assert.equal(await assertAgreesWithGrep(repo, index, tree, 'lost'), 1);
    await index.update(putTree(location, []));
    assert.equal((await counting((onProgress) => index.search(tree, 'kept', { onProgress }))).searched, 1);
  });

  it('finds only the commits that the given revisions reach, those with a matching subject first', async () => {
    const { repo, index } = await indexOf();
    const at = (message, time, options) => commit(repo, {}, { message, author: { ...AUTHOR, time }, ...options });
    const ids = [await at('Fix a leak', 100), await at('Tidy\n\nNo leak', 300), await at('Another leak', 200)];
    const hidden = await at('Secret leak', 400, { ref: 'refs/hidden/x', parents: [ids[0]] });
    const found = async (options) =>
      (await index.searchCommits({ text: 'leak', ...options })).commits.map((c) => c.hexsha);
    assert.deepEqual(await found({ include: ['main', 'refs/hidden/x'] }), [hidden, ids[2], ids[0], ids[1]]);
    assert.deepEqual(await found({ include: ['main'] }), [ids[2], ids[0], ids[1]]);
    assert.deepEqual(await found({ include: ['main'], since: 150, offset: 1 }), [ids[1]]);
    assert.deepEqual(await found({ include: [] }), []);
    await repo.maintenance.updateShallow([ids[1]], []);
    assert.deepEqual(await found({ include: ['main'] }), [ids[2], ids[1]]);
  });

  it('writes nothing with update: false, and gives the same answer', async () => {
    const { index } = await indexOf({ a: 'text', b: 'text\ntext' });
    const both = async (update) => [
      await index.search('main', 'text', { update }),
      await index.searchCommits({ include: ['main'], text: 'change', update }),
    ];
    const plain = await both(false);
    assert.equal(fs.existsSync(index.file), false);
    assert.deepEqual([plain[0].total, plain[1].total], [2, 1]);
    assert.deepEqual(await both(true), plain);
  });

  it('works on SQLite with SHA-256 and in a bucket, which needs a file', async () => {
    const location = path.join(tempFolder(), 'r.db');
    const { index } = await indexOf({ a: 'text' }, { location, objectFormat: 'sha256' });
    assert.equal(index.file, `${location}-search-index`);
    assert.deepEqual(await pathsFound(index, 'text'), ['a']);

    const { repo } = await newRepository({ b: 'text' }, { location: `bucket:${tempFolder()}` });
    await assert.rejects(openSearchIndex(repo), { code: 'ERR_INVALID_ARGUMENT', message: /the option file/ });
    // The file is that of a repository with the other hash.
    const shared = await openIndex(repo, { file: index.file });
    await index.updateCommits({ include: ['main'] });
    assert.deepEqual(await pathsFound(shared, 'text'), ['b']);
    assert.equal((await shared.searchCommits({ include: ['main'], text: 'change' })).total, 1);
  });

  it('refuses bad arguments before it builds anything, and stops a pattern that backtracks for ever', async () => {
    const { index } = await indexOf({ a: `${'a'.repeat(60)}!` });
    const invalid = { code: 'ERR_INVALID_ARGUMENT' };
    await assert.rejects(openSearchIndex({ objects: new MemoryDB() }), invalid);
    for (const options of [
      { limit: -1 },
      { offset: 0.5 },
      { maxLines: 'x' },
      { extensions: 'c' },
      { extensions: [''] },
      'a',
    ]) {
      await assert.rejects(index.search('main', 'a', options), invalid);
    }
    await assert.rejects(index.search('main', 7), invalid);
    await assert.rejects(index.search('absent', 'a'), { code: 'ERR_BAD_NAME' });
    assert.equal(fs.existsSync(index.file), false);
    await assert.rejects(index.search('main', /^(a+)+\1$/, { maxSteps: 1000 }), { code: 'ERR_LIMIT_EXCEEDED' });
    await index.close();
    await assert.rejects(index.search('main', 'a'), { code: 'ERR_ALREADY_CLOSED' });
  });
});
