import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { CommitCache } from '../../lib/history/commit-cache.js';
import { RefList } from '../../lib/web/visible/ref-list.js';
import { callsIn } from '../support/calls.js';
import { later } from '../support/clock.js';
import { git, initRepository } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { importHistory, numbered, put, serveSite, stopSites } from './support.js';

const ABSENT = '12'.repeat(20);
const configure = (folder, text) => fs.appendFileSync(path.join(folder, 'config'), text);

/** The visible file is a delta of a larger one that only a hidden branch has. */
function secretive() {
  const folder = initRepository({ bare: true });
  const ids = importHistory(folder, [
    ['refs/heads/main', 'Open', [], [put('a.txt', numbered(200))]],
    ['refs/heads/hush/plan', 'Hush', [0], [put('a.txt', `${numbered(300)}hush\n`), put('hush/b.txt', 'hush')]],
    ['refs/pull/1/head', 'Pull', [0], [put('pull.txt', 'pulled\n')]],
    ['refs/heads/gone', 'Hush, deleted', [0], [put('hush.txt', 'hush, deleted')]],
  ]);
  git(folder, ['tag', '-m', 'Hush', 'hush/tag', 'main']);
  git(folder, ['repack', '-adfq']);
  git(folder, ['update-ref', '-d', 'refs/heads/gone']);
  for (const to of [ids[3], ids[0]]) git(folder, ['update-ref', '--create-reflog', 'refs/heads/main', to]);
  for (const name of ['ORIG_HEAD', 'FETCH_HEAD']) fs.writeFileSync(path.join(folder, name), `${ids[3]}\n`);
  configure(folder, '[transfer]\nhideRefs = refs/heads/hush\n[uploadpack]\nhideRefs = refs/tags/hush\n');
  return { folder, ids, idsOf: (...names) => git(folder, ['rev-parse', ...names]).split('\n') };
}

describe('what no visible ref reaches', () => {
  afterEach(stopSites);

  it('gets the same answer as what is absent, however it is named', async () => {
    const { folder, ids, idsOf } = secretive();
    const { get, tryJson } = await serveSite(folder);
    const objects = [ids[1], ids[3], ...idsOf('hush/tag', 'hush/plan:a.txt', 'hush/plan:hush', `${ids[3]}:hush.txt`)];
    const refs = ['hush/plan', 'refs/heads/hush/plan', 'heads/hush/plan', 'hush/tag', 'ORIG_HEAD', 'FETCH_HEAD'];
    const syntax = ['main@{1}', '@{-1}', ':/Hush', 'main^{/Hush}', 'hush/plan:a.txt', `${ids[1]}:a.txt`, `${ids[1]}~1`];
    const names = [...objects, ...objects.map((id) => id.slice(0, 6)), ...refs, ...syntax, `x-g${ids[1].slice(0, 8)}`];
    const routes = [
      'commit/*',
      'tree/*',
      'raw/*/a.txt',
      'object/*',
      'compare/main...*',
      'archive/*.tar.gz',
      'search?q=h&rev=*',
    ];
    for (const route of [...routes, 'blob/*/a.txt', 'blame/*/a.txt', 'log/*']) {
      const ask = (name) => tryJson(`/-/${route.replace('*', encodeURIComponent(name))}`);
      const absent = await ask(ABSENT);
      assert.equal(absent.error.status, 404);
      for (const name of routes.includes(route) ? names : [ids[1]])
        assert.deepEqual(await ask(name), absent, route + name);
    }
    for (const id of objects) assert.deepEqual(await tryJson(`/-/raw/${id}`), await tryJson(`/-/raw/${ABSENT}`));
    assert.deepEqual(
      await tryJson(`/-/log/main?cursor=0.1.${ids[1]}`),
      await tryJson(`/-/log/main?cursor=0.1.${ABSENT}`),
    );
    assert.equal((await get(`/-/raw/${objects[3]}`, { 'If-None-Match': '*' }, 'HEAD')).status, 404);
  });

  it('is not named by any page, as a delta base, a largest file, a ref or a match', async () => {
    const { folder, ids, idsOf } = secretive();
    const { get, json } = await serveSite(folder);
    const [shown, base] = idsOf('main:a.txt', 'hush/plan:a.txt');
    assert.equal(git(folder, ['cat-file', '--batch-check=%(deltabase)'], { input: shown }), base);
    assert.deepEqual((await json(`/-/object/${shown}`)).deltaChain, [null]);
    const { total, largestFiles } = await json('/-/stats');
    assert.deepEqual([total.count, largestFiles.map((file) => file.path)], [6, ['a.txt', 'pull.txt']]);
    for (const page of [
      '',
      '-/refs',
      '-/stats',
      `-/object/${shown}`,
      '-/search?q=ush',
      '-/search?q=ush&type=commits',
    ]) {
      const { status, text } = await get(`/${page}`);
      assert.equal(status, 200);
      assert.doesNotMatch(text, new RegExp(`hush|${base}|${ids[1]}`, 'i'), page);
    }
  });

  it('includes the name of the branch that HEAD is on, but as in git not HEAD', async () => {
    const { folder, ids } = secretive();
    git(folder, ['symbolic-ref', 'HEAD', 'refs/heads/hush/plan']);
    const { json } = await serveSite(folder);
    assert.deepEqual((await json('/')).revision, { name: 'HEAD', ref: null, commit: ids[1] });
    configure(folder, '[transfer]\nhideRefs = HEAD\n');
    assert.equal((await json('/')).revision.name, 'main');
  });

  it('does not make a short id ambiguous', async () => {
    const folder = initRepository({ bare: true });
    // The ids of these two blobs both begin with 6bb2f.
    const [shown, hidden] = [put('a', '195\n'), put('a', '389\n')];
    importHistory(folder, [
      ['refs/heads/main', 'A', [], [shown]],
      ['refs/heads/hush', 'B', [], [hidden]],
    ]);
    const { json, statusOf } = await serveSite(folder);
    assert.equal(await statusOf('/-/object/6bb2f'), 400);
    configure(folder, '[transfer]\nhideRefs = refs/heads/hush\n');
    assert.equal((await json('/-/object/6bb2f')).text, '195\n');
  });

  it('changes with the refs at once, whatever is cached', async () => {
    const { folder, ids, idsOf } = secretive();
    const { get } = await serveSite(folder);
    const [pulled, deleted] = idsOf('pull/1/head:pull.txt', `${ids[3]}:hush.txt`);
    const statuses = async (commit, blob, file) => {
      const pages = [`blob/${commit}/${file}`, `object/${commit}`, `object/${blob}`, `raw/${blob}`];
      return [...new Set(await Promise.all(pages.map(async (page) => (await get(`/-/${page}`)).status)))];
    };
    const both = async () => [await statuses(ids[2], pulled, 'pull.txt'), await statuses(ids[3], deleted, 'hush.txt')];
    assert.deepEqual(await both(), [[200], [404]]);
    git(folder, ['update-ref', 'refs/heads/main', ids[3]]);
    assert.deepEqual(await both(), [[200], [200]]);
    git(folder, ['update-ref', 'refs/heads/main', ids[0]]);
    assert.deepEqual(await both(), [[200], [404]]);
    configure(folder, '[transfer]\nhideRefs = refs/pull\n');
    assert.deepEqual(await both(), [[404], [404]]);
  });

  it('follows packed refs too, which are not listed again while their files stay the same', async () => {
    const { folder, ids } = secretive();
    git(folder, ['branch', 'extra', ids[3]]);
    git(folder, ['pack-refs', '--all']);
    const { statusOf } = await serveSite(folder);
    // A new `packed-refs` is not trusted to differ from the next one.
    await later(60_000, async () => {
      const listings = () =>
        callsIn(RefList, 'read', async () => assert.equal(await statusOf(`/-/commit/${ids[3]}`), 200));
      assert.deepEqual([await listings(), await listings()], [1, 0]);
      git(folder, ['update-ref', 'refs/heads/extra', ids[0]]);
      assert.equal(await statusOf(`/-/commit/${ids[3]}`), 404);
      git(folder, ['pack-refs', '--all']);
      assert.equal(await statusOf('/-/commit/extra'), 200);
      git(folder, ['update-ref', '-d', 'refs/heads/extra']);
      assert.equal(await statusOf('/-/commit/extra'), 404);
    });
  });

  it('is told from the rest with one walk, which goes on after a push', async () => {
    const { folder, ids } = linearHistory(100);
    const { statusOf } = await serveSite(folder);
    const commitsRead = (id) =>
      callsIn(CommitCache.prototype, 'get', async () => assert.equal(await statusOf(`/-/commit/${id}`), 200));
    assert.deepEqual([await commitsRead(ids[95]), await commitsRead(ids[0]), await commitsRead(ids[50])], [4, 95, 0]);
    importHistory(folder, [['refs/heads/main', 'Next', [ids[99]], []]]);
    assert.equal(await commitsRead(ids[1]), 1);
  });
});
