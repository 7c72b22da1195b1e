import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { clone, fetch, push } from '../../lib/client/index.js';
import { openRepository } from '../../lib/index.js';
import { git } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { addCommits, copyOf, env, gitRefs, makeOrigin, serveBackend, statuses, stopBackends } from './support.js';

describe('remotes with untidy settings and arguments', () => {
  let sample;
  const withSetting = (setting) => ({ env: { ...env, GIT_CONFIG_PARAMETERS: `'${setting}'` } });
  before(() => (sample = makeOrigin()));
  afterEach(stopBackends);

  it('prunes without a refspec only on request, and only against a named remote', async () => {
    await using repo = await clone(sample, tempFolder(), withSetting('fetch.prune=true'));
    assert.equal(repo.layout.config.getBoolean('fetch.prune'), true);
    await repo.refs.update('refs/heads/unpushed', await repo.resolve('main'));
    assert.deepEqual(statuses(await fetch(repo, 'origin', { env })), {});
    await assert.rejects(fetch(repo, sample, { env, prune: true }), /needs a refspec/);
    assert.deepEqual(statuses(await fetch(repo, 'origin', { env, prune: true })), { 'refs/heads/unpushed': 'deleted' });
  });

  it('takes no folder inside a repository for that repository', async () => {
    const [outer, work] = [copyOf(sample), tempFolder()];
    git(work, ['clone', '-q', sample, '.']);
    await using repo = await clone(work, tempFolder(), { env });
    for (const folder of [outer, work]) {
      fs.mkdirSync(path.join(folder, 'backup'));
      const pushing = push(repo, path.join(folder, 'backup'), { env, mirror: true });
      await assert.rejects(pushing, { code: 'ERR_NOT_A_REPOSITORY' });
    }
    assert.equal(gitRefs(outer), gitRefs(sample));
    assert.deepEqual(statuses(await fetch(repo, path.join(work, '.git/'), { env })), {});
  });

  it('takes no empty refspec for "every matching branch"', async () => {
    await using repo = await clone(copyOf(sample), tempFolder(), { env });
    for (const text of ['', '+']) await assert.rejects(push(repo, 'origin', { env, refspecs: [text] }), /empty/);
  });

  it('finds a relative path of the config from the repository', async () => {
    const [origin, ours] = [copyOf(sample), copyOf(sample)];
    git(ours, ['config', 'remote.origin.url', path.relative(ours, origin)]);
    await using repo = await openRepository(ours);
    addCommits(origin, 'refs/heads/main', 1, 'main');
    await fetch(repo, 'origin', { env });
    await push(repo, 'origin', { env, refspecs: [':topic'] });
    assert.equal(gitRefs(origin, 'refs/heads'), gitRefs(ours, 'refs/heads/main'));
  });

  it('clones from a URL that only insteadOf makes usable, and keeps that URL', async () => {
    const url = 'git://example.invalid/x';
    await using repo = await clone(url, tempFolder(), withSetting(`url.${sample}.insteadOf=${url}`));
    assert.equal(repo.layout.config.getString('remote.origin.url'), url);
  });

  it('fetches past a symbolic ref whose target is fetched too, and never prunes that target', async () => {
    const origin = copyOf(sample);
    await using repo = await clone(origin, tempFolder(), { env, mirror: true });
    const pull = async () => statuses(await fetch(repo, 'origin', { env, prune: true }));
    git(repo.layout.gitDir, ['symbolic-ref', 'refs/heads/alias', 'refs/heads/topic']);
    git(origin, ['branch', 'alias', addCommits(origin, 'refs/heads/topic', 1, 'topic')]);
    assert.deepEqual(await pull(), { 'refs/heads/topic': 'updated' });
    git(origin, ['branch', '-f', 'alias', 'main']);
    assert.deepEqual(await pull(), { 'refs/heads/alias': 'rejected' });
    git(origin, ['branch', '-M', 'topic', 'alias']);
    assert.deepEqual(await pull(), {});
    assert.equal(await repo.resolve('alias'), git(origin, ['rev-parse', 'alias']));
  });

  it('unshallows a clone of a tag, and says if there is nothing to deepen from', async () => {
    await using repo = await clone(sample, tempFolder(), { env, branch: 'on-topic', depth: 1 });
    await assert.rejects(fetch(repo, 'origin', { env, unshallow: true, tags: false }), /no ref to deepen/);
    await fetch(repo, 'origin', { env, unshallow: true });
    assert.equal(git(repo.layout.gitDir, ['rev-list', 'HEAD']), git(sample, ['rev-list', 'on-topic']));
  });

  it('becomes a partial clone only if the filtered fetch succeeds', async () => {
    const [origin, ours] = [copyOf(sample), copyOf(sample)];
    addCommits(origin, 'refs/heads/main', 1, 'main');
    git(origin, ['tag', '-am', 'old', 'old', 'main~5']);
    for (const allowsFilter of [false, true]) {
      const { url } = await serveBackend(origin, { 'uploadpack.allowFilter': allowsFilter });
      git(ours, ['config', 'remote.origin.url', url]);
      await using repo = await openRepository(ours);
      const fetching = fetch(repo, 'origin', { env, filter: 'blob:none' });
      await (allowsFilter ? fetching : assert.rejects(fetching, /filters/));
      assert.equal(git(ours, ['config', '-l']).split('promisor=true').length - 1, Number(allowsFilter));
    }
    git(ours, ['fsck', '--full']);
  });
});
