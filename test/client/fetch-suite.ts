import assert from 'node:assert/strict';
import fs from 'node:fs';
import { clone, fetch, fetchOnDemand, listRemote } from '../../lib/client/index.js';
import { verify } from '../../lib/index.js';
import { folderOf, stopServers, STORES } from '../server/support.js';
import { git, initRepository as gitInit } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { addCommits, copyOf, env, fsck, gitRefs, listRefs, makeOrigin, statuses, stopBackends } from './support.js';

/** @param serve Gives `{ url }` for a bare repository. */
export function describeFetching(title, serve, store, baseOptions) {
  describe(`cloning and fetching ${title}`, () => {
    const open = [];
    const options = (more) => ({ env, ...baseOptions, ...more });
    const cloneOf = async (origin, more) => {
      const repo = await clone((await serve(origin)).url, STORES[store](), options(more));
      open.push(repo);
      return repo;
    };
    const pull = (repo, more) => fetch(repo, 'origin', options(more));
    const count = async (repo, ...args) => Number(git(await fsck(repo), ['rev-list', '--count', ...args]));
    let sample;

    before(() => (sample = makeOrigin()));
    afterEach(async () => {
      for (const repo of open.splice(0)) await repo.close();
      stopBackends();
      await stopServers();
    });

    it('lists refs, with what HEAD and tags point to', async () => {
      const refs = await listRemote((await serve(sample)).url, options());
      const lines = refs.flatMap(({ name, hexsha, peeled }) => [
        `${hexsha}\t${name}`,
        peeled ? `${peeled}\t${name}^{}` : [],
      ]);
      assert.equal(lines.flat().join('\n'), git(sample, ['ls-remote', '.']));
      assert.equal(refs[0].target, 'refs/heads/main');
    });

    it('takes branches, tags and the default branch', async () => {
      const origin = copyOf(sample);
      git(origin, ['symbolic-ref', 'HEAD', 'refs/heads/topic']);
      const repo = await cloneOf(origin);
      assert.equal(gitRefs(await fsck(repo)), gitRefs(origin, 'refs/heads', 'refs/tags'));
      assert.equal(await repo.refs.readSymbolic('HEAD'), 'refs/heads/topic');
    });

    it('keeps a SHA-256 mirror up to date, forced and pruned', async () => {
      const origin = makeOrigin('sha256');
      const repo = await cloneOf(origin, { mirror: true });
      addCommits(origin, 'refs/heads/main', 1, 'main~1');
      git(origin, ['update-ref', '-d', 'refs/heads/topic']);
      addCommits(origin, 'refs/heads/topic/nested', 1, 'main');
      assert.deepEqual(statuses(await pull(repo, { prune: true })), {
        'refs/heads/main': 'forced',
        'refs/heads/topic': 'deleted',
        'refs/heads/topic/nested': 'created',
      });
      assert.equal(gitRefs(await fsck(repo)), gitRefs(origin));
    });

    it('fetches only what is new, past many local commits, and follows tags', async () => {
      const origin = copyOf(sample);
      const repo = await cloneOf(origin);
      const other = copyOf(sample);
      addCommits(other, 'refs/heads/local', 70, 'main');
      await fetch(repo, (await serve(other)).url, options({ refspecs: ['local:local'] }));
      addCommits(origin, 'refs/heads/main', 2, 'main');
      git(origin, ['tag', '-am', 'new', 'new', 'main']);
      git(origin, ['tag', '-am', 'old', 'old', 'main~5']);
      git(origin, ['tag', '-am', 'elsewhere', 'elsewhere', 'refs/pull/1/head']);
      const result = await pull(repo);
      assert.deepEqual(statuses(result), {
        'refs/heads/main': 'updated',
        'refs/tags/new': 'created',
        'refs/tags/old': 'created',
      });
      // Two commits of four objects each, two tags, and at most two bases of a thin pack.
      assert.ok(result.objects >= 10 && result.objects <= 12, String(result.objects));
      assert.equal((await pull(repo)).objects, 0);
      await fsck(repo);
    });

    it('rejects what would lose history, unless it is forced', async () => {
      const origin = copyOf(sample);
      const repo = await cloneOf(origin);
      const before = await listRefs(repo);
      addCommits(origin, 'refs/heads/main', 1, 'main~1');
      git(origin, ['tag', '-f', 'light', 'topic']);
      const both = (status) => ({ 'refs/heads/main': status, 'refs/tags/light': status });
      assert.deepEqual(statuses(await pull(repo, { tags: true })), both('rejected'));
      assert.equal(await listRefs(repo), before);
      const forced = await pull(repo, { tags: true, force: true });
      assert.deepEqual([statuses(forced), forced.objects], [both('forced'), 0]);
    });

    it('clones shallow, deepens and unshallows', async () => {
      const origin = copyOf(sample);
      const repo = await cloneOf(origin, { depth: 1 });
      assert.equal(await listRefs(repo), gitRefs(origin, 'refs/heads/main', 'refs/tags/light'));
      assert.equal(await count(repo, 'main'), 1);
      addCommits(origin, 'refs/heads/main', 2, 'main');
      await pull(repo);
      assert.equal(await count(repo, '--all'), 3);
      await pull(repo, { deepen: 2 });
      assert.equal(await count(repo, 'main'), 5);
      await pull(repo, { depth: 1 });
      assert.equal(await count(repo, 'main'), 5);
      assert.deepEqual(statuses(await pull(repo, { unshallow: true })), { 'refs/tags/v1': 'created' });
      assert.deepEqual([await count(repo, 'main'), (await repo.shallow()).size], [8, 0]);
    });

    it('clones a shallow remote, which cannot make a whole repository shallow', async () => {
      const origin = tempFolder();
      git(origin, ['clone', '-q', '--bare', '--depth=2', `file://${sample}`, '.']);
      assert.equal(await count(await cloneOf(origin), 'main'), 2);
      const unrelated = gitInit({ bare: true });
      addCommits(unrelated, 'refs/heads/main', 1);
      const repo = await cloneOf(unrelated);
      const fetching = fetch(repo, (await serve(origin)).url, options({ refspecs: ['main:other'] }));
      await assert.rejects(fetching, { code: 'ERR_REMOTE', message: /shallow/ });
      assert.equal(await listRefs(repo), gitRefs(unrelated));
    });

    it('clones one branch or tag, and leaves nothing if there is none', async () => {
      const branch = await cloneOf(sample, { branch: 'topic', singleBranch: true });
      assert.equal(await listRefs(branch), gitRefs(sample, 'refs/heads/topic', 'refs/tags/on-topic', 'refs/tags/v1'));
      const tag = await cloneOf(sample, { branch: 'v1', depth: 1 });
      assert.equal(git(await fsck(tag), ['rev-list', 'HEAD']), git(sample, ['rev-parse', 'v1^0']));
      const location = STORES[store]();
      await assert.rejects(clone((await serve(sample)).url, location, options({ branch: 'none' })), {
        reason: 'not-found',
      });
      assert.deepEqual(fs.readdirSync(folderOf(location).replace(/served.git$/, '')), []);
    });

    it('makes a partial clone, which reads the network only on request', async () => {
      const origin = copyOf(sample);
      for (const key of ['allowFilter', 'allowAnySHA1InWant']) git(origin, ['config', `uploadpack.${key}`, 'true']);
      const repo = await cloneOf(origin, { filter: 'blob:none', depth: 2 });
      addCommits(origin, 'refs/heads/main', 1, 'main');
      await pull(repo, { unshallow: true });
      const blobs = ['main:src/0.txt', 'main:src/1.txt', 'main~4:src/0.txt'].map((name) =>
        git(origin, ['rev-parse', name]),
      );
      for (const id of blobs) await assert.rejects(repo.objects.read(id), { code: 'ERR_BAD_OBJECT' });

      const view = fetchOnDemand(repo, options());
      assert.deepEqual((await verify(view)).faults, []);
      assert.equal(await repo.objects.hasObject(blobs[0]), false);
      assert.equal(
        String((await view.objects.read(blobs[0])).data),
        `${git(origin, ['cat-file', 'blob', blobs[0]])}\n`,
      );
      const codes = [];
      for await (const { error } of view.objects.readMany([...blobs, '1'.repeat(40)])) codes.push(error?.code);
      assert.deepEqual(codes, [undefined, undefined, undefined, 'ERR_BAD_OBJECT']);
      assert.deepEqual([(await repo.shallow()).size, await repo.objects.hasObject(blobs[2])], [0, true]);
      if (repo.layout) await fsck(repo);
      await view.close();
      await assert.rejects(repo.objects.read(blobs[0]), { code: 'ERR_ALREADY_CLOSED' });
    });

    it('clones an empty remote, and fetches its first commits', async () => {
      const origin = gitInit({ bare: true });
      const repo = await cloneOf(origin);
      assert.equal(await listRefs(repo), '');
      addCommits(origin, 'refs/heads/main', 2);
      await pull(repo);
      assert.equal(await count(repo, 'HEAD'), 2);
    });
  });
}
