import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { commitFiles, git, initRepository, tryGit } from '../support/git.js';
import { importCommits, linearHistory } from '../support/history.js';
import { seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { assertRefused, clone, fsck, refsOf, remote, serveNew, serveWithGit, stopServers } from './support.js';

/** Thirty commits with a merged side branch, and tags of every kind. */
function sample() {
  const folder = initRepository({ bare: true });
  const text = seededText('sample', 4000).toString();
  const commits = Array.from({ length: 30 }, (_, at) => ({
    parents: at === 0 ? [] : at === 24 ? [20] : at === 27 ? [26, 23] : [at - 1],
    files: { [`dir${at % 2}/long.txt`]: `${text}${at}`, 'short.txt': `${at}` },
    ref: at > 20 && at < 24 ? 'refs/heads/sïde' : 'refs/heads/main',
  }));
  const ids = importCommits(folder, commits);
  git(folder, ['tag', '-m', 'old', 'v1', ids[10]]);
  git(folder, ['tag', '-m', 'of a tag', 'outer', 'v1']);
  git(folder, ['tag', 'blob', 'main:short.txt']);
  return { folder, ids };
}

/** All that a repository holds, and where its history ends. */
function stateOf(folder) {
  const file = path.resolve(folder, git(folder, ['rev-parse', '--git-path', 'shallow']));
  return {
    refs: refsOf(folder),
    objects: git(folder, ['cat-file', '--batch-all-objects', '--batch-check']),
    shallow: fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').sort() : [],
  };
}

const sentBy = ({ records }) => records.findLast(({ summary }) => summary.startsWith('sent'));

/** Runs the tests whose titles match. */
export function describeFetch(store, version, titles = /./) {
  const it = (title, test) => titles.test(title) && globalThis.it(title, test);
  const protocol = ['-c', `protocol.version=${version}`];

  describe(`fetching from a ${store} in version ${version}`, () => {
    let folder, ids, server, gitUrl;
    before(async () => {
      ({ folder, ids } = sample());
      for (const key of ['allowFilter', 'allowAnySHA1InWant']) git(folder, ['config', `uploadpack.${key}`, 'true']);
      server = await serveNew(store, folder);
      gitUrl = await serveWithGit(folder);
    });
    after(stopServers);

    /** Runs each step against us and against git's own server, which must leave the same. */
    async function assertLikeGit(...steps) {
      const [ours, theirs] = [tempFolder(), tempFolder()];
      for (const [command, ...flags] of steps) {
        const args = (url) => (command === 'clone' ? ['clone', ...protocol, ...flags, url, '.'] : [command, ...flags]);
        await Promise.all([remote(ours, args(server.url)), remote(theirs, args(gitUrl))]);
        assert.deepEqual(stateOf(ours), stateOf(theirs), `after ${command} ${flags}`);
      }
      fsck(ours);
      return ours;
    }

    it('lists and clones as git does', async () => {
      const listed = await remote(folder, [...protocol, 'ls-remote', '--symref', server.url]);
      assert.equal(listed.stdout.trim(), git(folder, ['ls-remote', '--symref', '.']));
      await assertLikeGit(['clone', '--mirror']);
    });

    it('sends the tags of what it sends, and progress unless told not to', async () => {
      const target = initRepository();
      const { stderr } = await remote(target, [...protocol, 'fetch', '--progress', '--no-tags', server.url, 'sïde']);
      assert.match(stderr, /remote: Total \d+ \(delta [1-9]/);
      assert.notEqual(tryGit(target, ['cat-file', '-e', git(folder, ['rev-parse', 'v1'])]).status, 0);
      server.records.length = 0;
      await assertLikeGit(['clone', '--single-branch', '-b', 'sïde']);
      assert.equal(server.records.filter(({ summary }) => summary.startsWith('sent')).length, 1);
    });

    it('negotiates past commits of the client alone, and sends what is new as a thin pack', async () => {
      const target = initRepository({ bare: true });
      git(folder, ['push', '-q', target, `${ids[28]}:refs/heads/main`]);
      const own = (_, at) => ({ parents: at ? [at - 1] : [], date: 1800000000 + at, ref: 'refs/heads/own' });
      importCommits(target, Array.from({ length: 60 }, own));
      const pack = path.join(tempFolder(), 'received');
      await remote(target, [...protocol, 'fetch', '--no-tags', server.url, 'main:main'], { GIT_TRACE_PACKFILE: pack });
      assert.equal(sentBy(server).summary, 'sent 5 objects');
      // The new version of the long file would take more than this by itself.
      assert.ok(fs.statSync(pack).size < 700);
      assert.equal(git(target, ['rev-parse', 'main']), ids[29]);
      fsck(target);
    });

    it('clones shallowly, deepens, shortens and unshallows as git does', () =>
      assertLikeGit(
        ['clone', '--depth=1'],
        ['fetch', '--depth=4'],
        ['fetch', '--deepen=3'],
        ['fetch', '--depth=2'],
        ['fetch', '--unshallow'],
      ));

    it('cuts history at a date or a ref', async () => {
      const since = `--shallow-since=${1700000000 + 60 * 18}`;
      await assertLikeGit(['clone', since], ['fetch', '--shallow-exclude=v1']);
      const args = ['clone', ...protocol, server.url, '.'];
      await assertRefused(tempFolder(), [...args, '--shallow-since=1900000000'], /no commits are selected/);
      await assertRefused(tempFolder(), [...args, '--shallow-exclude=none'], /no ref named none/);
    });

    it('filters blobs, and serves them one by one afterwards', async () => {
      await assertLikeGit(['clone', '--bare', '--filter=blob:limit=1k']);
      const partial = await clone(server.url, ...protocol, '--filter=blob:none');
      assert.match(git(partial, ['rev-list', '--objects', '--missing=print', 'HEAD']), /^\?/m);
      assert.equal(fs.readFileSync(path.join(partial, 'short.txt'), 'utf8'), '29');
      for (const at of [3, 4]) assert.equal((await remote(partial, ['show', `${ids[at]}:short.txt`])).stdout, `${at}`);
      fsck(partial);
      const args = ['clone', ...protocol, `--filter=sparse:oid=${ids[0]}`, server.url, '.'];
      await assertRefused(tempFolder(), args, /only the filters blob:none, blob:limit/);
    });

    it('filters trees, and serves them afterwards', async () => {
      await assertLikeGit(['clone', '--bare', '--filter=tree:2', '--filter=blob:limit=1k']);
      await assertLikeGit(['clone', '--filter=tree:0'], ['show', `${ids[3]}:dir1/long.txt`], ['checkout', ids[22]]);
    });

    it('serves any object that a ref reaches, and no other', async () => {
      const work = await clone(server.url);
      const secret = commitFiles(work, { 'hidden/secret': 'secret' });
      const hidden = ['HEAD', 'HEAD:hidden', 'HEAD:hidden/secret'].map((name) => git(work, ['rev-parse', name]));
      await remote(work, ['push', 'origin', `${secret}:refs/heads/brief`]);
      const target = initRepository();
      await remote(initRepository(), [...protocol, 'fetch', server.url, hidden[2]]);
      await remote(work, ['push', 'origin', ':brief']);
      for (const id of [...hidden, '1'.repeat(40)]) {
        await assertRefused(target, [...protocol, 'fetch', server.url, id], new RegExp(`not our ref ${id}`));
      }
      await remote(target, [...protocol, 'fetch', server.url, ids[5]]);
      fsck(target);
    });

    it('clones an empty repository, and one in SHA-256', async () => {
      const empty = await serveNew(store);
      const cloned = await clone(empty.url, ...protocol);
      if (version === 2) assert.equal(git(cloned, ['symbolic-ref', 'HEAD']), 'refs/heads/main');
      assert.equal(refsOf(cloned), '');

      const source = linearHistory(5, { objectFormat: 'sha256' }).folder;
      const { url } = await serveNew(store, source, { objectFormat: 'sha256' });
      const copy = await clone(url, ...protocol, '--mirror');
      assert.deepEqual(stateOf(copy), stateOf(source));
      fsck(copy);
    });

    it('takes the gzip that git uses for a long list of wants', async () => {
      const source = initRepository({ bare: true });
      importCommits(
        source,
        Array.from({ length: 100 }, (_, at) => ({ ref: `refs/heads/b${at}` })),
      );
      const many = await serveNew(store, source);
      assert.deepEqual(stateOf(await clone(many.url, ...protocol, '--mirror')), stateOf(source));
      assert.equal(sentBy(many).request.headers['content-encoding'], 'gzip');
    });
  });
}
