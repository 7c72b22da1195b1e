import assert from 'node:assert/strict';
import { clone, fetch, push } from '../../lib/client/index.js';
import { stopServers, STORES } from '../server/support.js';
import { git, initRepository as gitInit } from '../support/git.js';
import { addCommits, copyOf, env, gitRefs, makeOrigin, statuses, stopBackends } from './support.js';

/** @param serve Gives `{ url }` for a bare repository. */
export function describePushing(title, serve, store, baseOptions) {
  describe(`pushing ${title}`, () => {
    const options = (more) => ({ env, ...baseOptions, ...more });
    const reasons = ({ refs }) =>
      Object.fromEntries(refs.flatMap(({ name, reason }) => (reason ? [[name, reason]] : [])));
    let sample, work, repo, origin, send;

    before(async () => {
      sample = makeOrigin();
      work = copyOf(sample);
      addCommits(work, 'refs/heads/main', 2, 'main');
      addCommits(work, 'refs/heads/topic', 1, 'topic~1');
      repo = await clone(work, STORES[store](), { env, mirror: true });
    });
    beforeEach(async () => {
      const { url } = await serve((origin = copyOf(sample)));
      send = (refspecs, more) => push(repo, url, options({ refspecs, ...more }));
    });
    afterEach(async () => {
      git(origin, ['fsck', '--full', '--no-dangling']);
      stopBackends();
      await stopServers();
    });
    after(() => repo.close());

    it("sends only what is new on HEAD's branch", async () => {
      const result = await send(undefined);
      assert.deepEqual([statuses(result), result.objects], [{ 'refs/heads/main': 'updated' }, 8]);
      assert.equal(gitRefs(origin, 'refs/heads/main'), gitRefs(work, 'refs/heads/main'));
      assert.deepEqual([statuses(await send(undefined))], [{}]);
    });

    it('creates and deletes refs, by short names and revisions', async () => {
      assert.deepEqual(statuses(await send(['main:new', 'v1:v2', 'main~1:refs/x/y', ':topic'])), {
        'refs/heads/new': 'created',
        'refs/tags/v2': 'created',
        'refs/x/y': 'created',
        'refs/heads/topic': 'deleted',
      });
      assert.deepEqual(statuses(await send([':new'])), { 'refs/heads/new': 'deleted' });
      assert.equal(gitRefs(origin, 'refs/heads'), gitRefs(sample, 'refs/heads/main'));
    });

    it('rejects what would lose history, unless it is forced or has the lease', async () => {
      const all = ['topic', 'main:refs/tags/light', 'main'];
      assert.deepEqual(reasons(await send(all, { atomic: true })), {
        'refs/heads/topic': 'non-fast-forward',
        'refs/tags/light': 'already exists',
        'refs/heads/main': 'atomic push failed',
      });
      assert.deepEqual(reasons(await send(['topic'], { forceWithLease: { topic: 'main' } })), {
        'refs/heads/topic': 'stale info',
      });
      assert.deepEqual(reasons(await send(['topic'], { forceWithLease: true })), { 'refs/heads/topic': 'stale info' });
      assert.equal(gitRefs(origin), gitRefs(sample));
      const forceWithLease = { topic: git(origin, ['rev-parse', 'topic']) };
      assert.deepEqual(statuses(await send(['topic'], { forceWithLease })), { 'refs/heads/topic': 'forced' });
      assert.deepEqual(statuses(await send(['main~4:main'], { force: true })), { 'refs/heads/main': 'forced' });
    });

    it("gives the server's reason for each ref, and keeps an atomic push whole", async () => {
      git(origin, ['config', 'receive.denyDeletes', 'true']);
      assert.deepEqual(Object.values(statuses(await send([':topic', 'main'], { atomic: true }))), [
        'rejected',
        'rejected',
      ]);
      assert.equal(gitRefs(origin), gitRefs(sample));
      const result = await send([':topic', 'main']);
      assert.deepEqual(statuses(result), { 'refs/heads/topic': 'rejected', 'refs/heads/main': 'updated' });
      assert.match(reasons(result)['refs/heads/topic'], /delet/);
    });

    it('mirrors', async () => {
      addCommits(origin, 'refs/heads/extra', 1, 'main');
      assert.deepEqual(reasons(await send(['main:extra'])), { 'refs/heads/extra': 'fetch first' });
      await send(undefined, { mirror: true });
      assert.equal(gitRefs(origin), gitRefs(work));
    });

    it('fills an empty SHA-256 remote, and pushes from a shallow clone', async () => {
      const source = makeOrigin('sha256');
      const { url } = await serve((origin = gitInit({ bare: true, objectFormat: 'sha256' })));
      await assert.rejects(push(repo, url, options()), /sha256 repository/);
      await using whole = await clone(source, STORES[store](), { env });
      await push(whole, url, options());
      await using shallow = await clone(source, STORES[store](), { env, depth: 1 });
      const tip = addCommits(source, 'refs/heads/main', 1, 'main');
      await fetch(shallow, 'origin', { env });
      assert.equal((await push(shallow, url, options())).objects, 4);
      assert.equal(git(origin, ['rev-parse', 'main']), tip);
    });
  });
}
