import assert from 'node:assert/strict';
import path from 'node:path';
import { copy, initRepository as initStore, openRepository, walkCommits } from '../../../lib/index.js';
import { git, initRepository } from '../../support/git.js';
import { importCommits, linearHistory } from '../../support/history.js';
import { tempFolder } from '../../support/temp.js';

async function collect(repo, options) {
  const commits = [];
  for await (const commit of walkCommits(repo, { include: ['main'], ...options })) commits.push(commit);
  return commits;
}

describe('walkCommits', () => {
  const text = 'one\ntwo\nthree\nfour\nfive\nsix\n';
  let folder, ids, repo;
  const positions = async (options, source = repo) =>
    (await collect(source, options)).map(({ hexsha }) => ids.indexOf(hexsha));

  before(async () => {
    folder = initRepository({ bare: true });
    ids = importCommits(folder, [
      { files: { old: text, other: '0' } },
      { parents: [0], files: { old: `${text}seven\n` } },
      { parents: [0], files: { other: 'side' } },
      { parents: [1, 2], files: { other: 'side' } },
      { parents: [3], files: { old: null, 'dir/né': `${text}seven\neight\n` } },
      { parents: [4], files: { other: '5' } },
    ]);
    repo = await openRepository(folder);
  });
  after(() => repo.close());

  it('limits history to paths, and rewrites parents only when asked', async () => {
    assert.deepEqual(await positions({ paths: ['other'] }), [5, 2, 0]);
    assert.deepEqual(await positions({ paths: ['other'], firstParent: true }), [5, 3, 0]);
    assert.deepEqual(await positions({ paths: [] }), [5, 4, 3, 2, 1, 0]);
    assert.deepEqual((await collect(repo, { paths: ['other'] }))[0].parents, [ids[4]]);
    assert.deepEqual((await collect(repo, { paths: ['other'], rewriteParents: true }))[0].parents, [ids[2]]);
  });

  it('follows a file through a rename, and gives its path in each commit', async () => {
    const commits = await collect(repo, { paths: ['dir/né'], follow: true });
    assert.deepEqual(
      commits.map(({ hexsha, path }) => [ids.indexOf(hexsha), path]),
      [
        [4, 'dir/né'],
        [1, 'old'],
        [0, 'old'],
      ],
    );
  });

  it('filters by date, author and message', async () => {
    assert.deepEqual(await positions({ since: 1700000060, until: new Date(1700000180_000) }), [3, 2, 1]);
    assert.deepEqual(await positions({ message: /[135]$/g }), [5, 3, 1]);
    assert.deepEqual(await positions({ message: 'commit 2', author: 'C <c@example.com>' }), [2]);
    assert.deepEqual(await positions({ author: '.*' }), []);
  });

  it('refuses options that make no sense', async () => {
    for (const options of [
      { follow: true },
      { follow: true, paths: ['a', 'b'] },
      { follow: true, paths: ['*.c'] },
      { paths: 'other' },
      { since: '2020-01-01' },
      { until: new Date(NaN) },
      { author: 5 },
    ]) {
      await assert.rejects(collect(repo, options), { code: 'ERR_INVALID_ARGUMENT' });
    }
  });

  it('gives the same answers on every store', async () => {
    for (const location of [path.join(tempFolder(), 'a.db'), `bucket:${tempFolder()}`]) {
      await using other = await initStore(location);
      await copy(repo, other);
      assert.deepEqual(await positions({ paths: ['other'], exclude: [ids[0]], message: 'commit' }, other), [5, 2]);
      assert.deepEqual(await positions({ paths: ['dir/né'], follow: true }, other), [4, 1, 0]);
    }
  });

  it('stops at once when aborted', async () => {
    const controller = new AbortController();
    const walk = walkCommits(repo, { include: ['main'], paths: ['other'], signal: controller.signal });
    await walk.next();
    controller.abort();
    await assert.rejects(walk.next(), { name: 'AbortError' });
  });

  it('reads trees only where the changed-path filters allow a change, and only as far as it is asked', async () => {
    const { folder } = linearHistory(300);
    const entriesRead = async (take) => {
      await using long = await openRepository(folder);
      const found = [];
      for await (const { hexsha } of walkCommits(long, { include: ['main'], paths: ['dir1/file1.txt'] })) {
        if (found.push(hexsha) === take) break;
      }
      assert.equal(found.join('\n'), git(folder, ['rev-list', `-${take}`, 'main', '--', 'dir1/file1.txt']));
      const { cacheHits, cacheMisses } = long.objects.metrics();
      return cacheHits + cacheMisses;
    };
    assert.ok((await entriesRead(1)) < 60);
    assert.ok((await entriesRead(100)) > 600);
    git(folder, ['commit-graph', 'write', '--reachable', '--changed-paths']);
    assert.ok((await entriesRead(100)) < 100);
  });
});
