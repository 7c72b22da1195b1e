import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import express from 'express';
import { CommitCache } from '../../lib/history/commit-cache.js';
import { InvalidArgument, openRepository } from '../../lib/index.js';
import { hasToken, repositoriesIn } from '../../lib/server/index.js';
import { createWebHandler } from '../../lib/web/index.js';
import { clone, remote, until } from '../server/support.js';
import { callsIn } from '../support/calls.js';
import { commitFiles, git, initRepository } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { assertDescribed, sampleRepository, serveSite, stopSites } from './support.js';

const JSON_ONLY = { Accept: 'application/json' };
const FOR_GOOD = 'max-age=31536000, immutable';
const ROUTES = [
  '',
  'tree/main',
  'blob/main/link',
  'raw/main/link',
  'blame/main/link',
  'log/main',
  'commit/main',
  'refs',
]
  .concat('compare/main...main', 'search?q=a', 'stats', 'object/1234', 'archive/main.tar.gz', 'openapi.json')
  .map((page) => (page ? `/-/${page}` : '/'));

/** While `work` runs, each walk over history waits at its start until `release` is called or its signal aborts. */
async function holdingWalks(work) {
  const { open } = CommitCache;
  const signals = [];
  let release;
  const released = new Promise((resolve) => (release = resolve));
  CommitCache.open = async (source, options) => {
    signals.push(options.signal);
    await Promise.race([released, new Promise((resolve) => options.signal.addEventListener('abort', resolve))]);
    return open.call(CommitCache, source, options);
  };
  try {
    await work(signals, release);
  } finally {
    release();
    CommitCache.open = open;
  }
}

describe('createWebHandler', () => {
  let folder, ids;
  beforeEach(() => ({ folder, ids } = sampleRepository()));
  afterEach(stopSites);

  it('serves git at the URL of the pages, below a prefix, and shows a push at once, in search too', async () => {
    const open = (name) => (name === 'team/app.git' ? folder : undefined);
    const { get } = await serveSite(folder, { open, prefix: '/my git/', authorize: () => true, searchIndex: true });
    const json = async (page) => JSON.parse((await get(`/my%20git/team/app.git${page}`, JSON_ONLY)).text);
    const work = await clone((await json('')).cloneUrl);
    assert.deepEqual((await json('/-/search?q=fresh')).files, []);
    await until(() => fs.existsSync(path.join(folder, 'gitdb-search-index')));
    const pushed = commitFiles(work, { 'new.txt': 'fresh' });
    await remote(work, ['push', '-q']);
    assert.equal((await json('/')).revision.commit, pushed);
    assert.equal((await json('/-/search?q=fresh')).files[0].path, 'new.txt');

    const links = Array.from(
      (await get('/my%20git/team/app.git')).text.matchAll(/ (?:href|src|action)="([^"#]+)"/g),
      ([, to]) => to,
    );
    for (const link of new Set(links)) assert.match(link, /^\/my%20git\/(team\/app\.git\/|-\/assets\/)/);
    assert.equal((await get(links.find((link) => link.endsWith('.css')))).status, 200);
    for (const other of ['/team/app.git', '/my%20gitx/team/app.git']) assert.equal((await get(other)).status, 404);
  });

  it('updates the indexes that exist after each push, with no search, and makes no other', async () => {
    const folders = { a: folder, b: sampleRepository().folder, unsearched: sampleRepository().folder };
    const options = { open: (name) => folders[name], authorize: () => true, searchIndex: true };
    const { get, url } = await serveSite(folder, options);
    const indexOf = (name) => path.join(folders[name], 'gitdb-search-index');
    // A snapshot is named after its tree, or its history's tip.
    const has = (name, id) => fs.existsSync(indexOf(name)) && fs.readFileSync(indexOf(name)).includes(id);
    const treeOf = (commit) => git(folder, ['rev-parse', `${commit}^{tree}`]);
    const searches = ['a/-/search?q=one', 'a/-/search?q=one&type=commits', 'b/-/search?q=one'];
    await Promise.all(searches.map((search) => get(`/${search}`, JSON_ONLY)));
    const merged = treeOf(ids[3]);
    await until(() => has('a', merged) && has('a', ids[3]) && has('b', merged));

    const pushed = git(folder, ['commit-tree', '-p', ids[3], '-m', 'New', treeOf(ids[4])]);
    for (const name of ['unsearched', 'b', 'a'])
      await remote(folder, ['push', '-q', `${url}/${name}`, `${pushed}:main`]);
    const tree = treeOf(pushed);
    await until(() => has('a', tree) && has('a', pushed) && has('b', tree));
    assert.deepEqual([has('b', pushed), fs.existsSync(indexOf('unsearched'))], [false, false]);
  });

  it('mounts in Express, and passes on what is not its own', async () => {
    const open = (name) => (name === 'app' ? folder : undefined);
    const mount = (handler) =>
      express()
        .use('/:user', handler)
        .use((_, response) => response.end('next'));
    const { get, url } = await serveSite(folder, { open }, mount);
    assert.equal((await get('/me/app/-/blob/main/src')).headers.location, '/me/app/-/tree/main/src');
    assert.equal((await get('/\\example/app/-/blob/main/src')).headers.location, '/%5Cexample/app/-/tree/main/src');
    assert.match((await remote(folder, ['ls-remote', `${url}/me/app`, 'main'])).stdout, new RegExp(ids[3]));
    assert.deepEqual([(await get('/me/about')).text, (await get('/me/app', {}, 'POST')).text], ['next', 'next']);
    assert.equal((await get('/me/about/-/refs')).status, 404);
  });

  it('applies authorize, the Host check and http.uploadpack to every route', async () => {
    const authorize = ({ credentials }) =>
      credentials?.password === 'banned' ? 'go away' : hasToken(credentials, 'key');
    const { get, statusOf } = await serveSite(folder, { authorize });
    const Authorization = 'Bearer key';
    for (const route of ROUTES) {
      assert.equal((await get(route, { Authorization, ...JSON_ONLY })).status, route.includes('1234') ? 404 : 200);
      assert.equal(await statusOf(route), 401);
      assert.equal(await statusOf(route, { Authorization: 'Bearer banned' }), 403);
      assert.equal(await statusOf(route, { Authorization, Host: 'other.example' }), 403);
    }
    const { headers } = await get('/');
    assert.match(headers['www-authenticate'], /^Basic/);
    assert.match(headers['content-security-policy'], /^default-src 'none'/);
    git(folder, ['config', 'http.uploadpack', 'false']);
    for (const route of ROUTES) assert.equal(await statusOf(route, { Authorization }), 403);
  });

  it("lists a folder's repositories, as far as the client may fetch them", async () => {
    const root = tempFolder();
    for (const name of ['team/b.git', 'private.git', '.hidden/c.git'])
      initRepository({ bare: true, folder: path.join(root, name) });
    fs.renameSync(folder, path.join(root, 'a.git'));
    fs.writeFileSync(path.join(root, 'a.git/description'), 'The first\n');
    fs.writeFileSync(path.join(root, 'broken.db'), 'no database');
    const { get } = await serveSite(root, {
      open: repositoriesIn(root),
      authorize: ({ name }) => !name.startsWith('private'),
    });
    const json = async (target) => JSON.parse((await get(target, JSON_ONLY)).text);
    const first = await json('/?limit=1');
    const second = await json(`/?limit=1&cursor=${first.next}`);
    assertDescribed('/', 200, first, await json('/-/openapi.json'));
    const shown = [...first.repositories, ...second.repositories].map((each) => [
      each.name,
      each.description,
      each.lastCommit?.id,
    ]);
    assert.deepEqual(
      [shown, second.next],
      [
        [
          ['a.git', 'The first', ids[3]],
          ['team/b.git', '', undefined],
        ],
        null,
      ],
    );
    assert.match((await get('/')).text, /href="\/team\/b\.git\/"/);
  });

  it('lists what `list` names, in order, without those that `open` does not find', async () => {
    const open = (name) => (name === 'lost' ? undefined : folder);
    const { get } = await serveSite(folder, { open, list: async () => new Set(['b', 'lost', 'a']) });
    const { repositories } = JSON.parse((await get('/', JSON_ONLY)).text);
    assert.deepEqual(
      repositories.map(({ name }) => name),
      ['a', 'b'],
    );
  });

  it('chooses JSON or HTML by Accept', async () => {
    const { get } = await serveSite(folder);
    const wantsJson = ['application/json', 'application/json, text/plain, */*', 'text/html;q=0.5, application/json'];
    const wantsHtml = [
      '',
      '*/*',
      'text/html,application/xml;q=0.9,*/*;q=0.8',
      'application/json;q=0',
      'text/html, application/json',
    ];
    for (const Accept of [...wantsJson, ...wantsHtml]) {
      const { headers } = await get('/-/refs', { Accept });
      assert.equal(
        headers['content-type'].split(';')[0],
        wantsJson.includes(Accept) ? 'application/json' : 'text/html',
        Accept,
      );
      assert.equal(headers.vary, 'Accept');
    }
  });

  it('lets caches keep what is named by id for good, and shared caches only what anyone may see', async () => {
    const [open, guarded] = [await serveSite(folder), await serveSite(folder, { authorize: () => true })];
    const caching = async (site, page, headers) =>
      (await site.get(`/-/${page}`, { ...JSON_ONLY, ...headers })).headers['cache-control'];
    for (const page of ['commit/*', 'log/*', 'raw/*/link', 'archive/*.tar.gz']) {
      const byId = page.replace('*', ids[3]);
      assert.equal(await caching(open, byId), `public, ${FOR_GOOD}`);
      assert.equal(await caching(open, byId, { Cookie: 'a=b' }), `private, ${FOR_GOOD}`);
      assert.equal(await caching(guarded, byId), `private, ${FOR_GOOD}`);
      for (const name of ['main', ids[3].slice(0, 9)])
        assert.equal(await caching(open, page.replace('*', name)), 'public, no-cache');
    }
    // As `gitdb serve` has it, perhaps behind a proxy that asks for a password.
    const command = await serveSite(folder, { authorize: () => true, isPublic: true });
    assert.equal(await caching(command, 'refs'), 'public, no-cache');
    assert.equal(await caching(command, 'refs', { Authorization: 'Basic YTpi' }), 'private, no-cache');
    assert.equal(await caching(open, 'commit/nothing'), 'no-store');

    const { headers } = await open.get(`/-/commit/${ids[3]}`);
    const again = () => open.get(`/-/commit/${ids[3]}`, { 'If-None-Match': headers.etag });
    assert.deepEqual([headers['cache-control'], (await again()).status], ['public, no-cache', 304]);
    git(folder, ['branch', 'just-made']);
    assert.match((await again()).text, /just-made/);
  });

  it('keeps a list in step while its branch moves', async () => {
    const { json } = await serveSite(folder);
    const { next } = await json('/-/log/feature/x?limit=1');
    git(folder, [
      'update-ref',
      'refs/heads/feature/x',
      git(folder, ['commit-tree', '-p', ids[4], '-m', 'New', 'main^{tree}']),
    ]);
    assert.equal((await json(`/-/log/feature/x?limit=1&cursor=${next}`)).commits[0].id, ids[1]);
  });

  it('makes a page once for many readers', async () => {
    const { json } = await serveSite(folder);
    const read = () => Promise.all(Array.from({ length: 20 }, () => json('/-/blame/main/src/a.c')));
    assert.equal(await callsIn(CommitCache, 'open', () => read().then(read)), 1);
  });

  it('answers others during a costly request, and cancels that when its last client has left', async () => {
    const { start, get, records } = await serveSite(folder, { limits: { maxRequests: 3 } });
    await holdingWalks(async (signals) => {
      const begin = (page) => start(`/-/${page}/main/src/a.c`).on('error', () => {});
      const [first, second] = [begin('blame'), begin('blame')];
      await until(() => signals.length === 1);
      assert.equal((await get('/-/commit/main')).status, 200);
      const third = begin('log');
      await until(() => signals.length === 2);
      const refused = await get('/-/refs');
      assert.deepEqual([refused.status, refused.headers['retry-after']], [503, '5']);

      const left = () => records.filter(({ status }) => status === 499).length;
      first.destroy();
      await until(() => left() === 1);
      assert.equal(signals[0].aborted, false);
      for (const request of [second, third]) request.destroy();
      await until(() => left() === 3);
      assert.deepEqual(
        signals.map(({ aborted }) => aborted),
        [true, true],
      );
    });
  });

  it('sends a folder without its last commits rather than wait, and has them next time', async () => {
    await using repo = await openRepository(folder);
    const { get, json } = await serveSite(repo);
    await holdingWalks(async (signals, release) => {
      const { text, headers } = await get('/-/tree/main/src', JSON_ONLY);
      const { pending, entries } = JSON.parse(text);
      assert.deepEqual(
        [pending, entries.length, entries[0].lastCommit, headers['cache-control']],
        [true, 4, null, 'public, no-cache'],
      );
      release();
      assert.equal((await json('/-/tree/main/src')).entries[0].lastCommit.id, ids[0]);
      assert.equal(signals.length, 1);
    });
    await stopSites();
  });

  it('searches without an index where none can be written, and writes none when told not to', async () => {
    const files = fs.readdirSync(folder);
    for (const searchIndex of [false, () => path.join(folder, 'HEAD/index')]) {
      const { json } = await serveSite(folder, { searchIndex });
      for (const query of ['needle', 'NEEDLE']) assert.equal((await json(`/-/search?q=${query}`)).files.length, 2);
    }
    await stopSites();
    assert.deepEqual(fs.readdirSync(folder), files);
  });

  it('refuses bad options', () => {
    const open = () => undefined;
    const bad = [
      { prefix: 'git' },
      { prefix: '//a' },
      { list: [] },
      { searchIndex: 'a' },
      { open: 1 },
      { limits: { a: 1 } },
    ];
    for (const options of bad) assert.throws(() => createWebHandler({ open, ...options }), InvalidArgument);
  });
});
