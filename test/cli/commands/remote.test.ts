import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { addCommits, copyOf, gitRefs, makeOrigin } from '../../client/support.js';
import { assertEachLikeGit, gitdb, tryGitdb } from '../../support/cli.js';
import { git } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';

describe('the commands for remotes', () => {
  let sample;
  before(() => (sample = makeOrigin()));

  it('ls-remote prints what git prints', async () => {
    const lines = ['.', '--symref . HEAD', '--tags .', '--heads --tags --refs .', '. v? pull/*', '--exit-code . none'];
    await assertEachLikeGit(sample, 'ls-remote', lines);
  });

  it('clone, fetch, push and bundle work together, and fail if a ref is rejected', () => {
    const [origin, folder] = [copyOf(sample), tempFolder()];
    gitdb(folder, ['clone', '-b', 'topic', origin, 'app.db']);
    addCommits(origin, 'refs/heads/topic', 1, 'topic~1');
    const rejected = tryGitdb(folder, ['-C', 'app.db', 'fetch']);
    assert.deepEqual(
      [rejected.status, String(rejected.stderr)],
      [1, ' ! [rejected]        topic -> topic (non-fast-forward)\n'],
    );
    gitdb(folder, ['-C', 'app.db', 'push', `--force-with-lease=topic:${git(origin, ['rev-parse', 'topic'])}`]);
    assert.equal(gitRefs(origin), gitRefs(sample));
    gitdb(folder, ['-C', 'app.db', 'bundle', 'create', 'x.bundle', 'v1..main', 'on-topic']);
    assert.match(
      git(origin, ['bundle', 'list-heads', path.join(folder, 'x.bundle')]),
      /^\w+ refs\/heads\/main\n\w+ refs\/tags\/on-topic$/,
    );
  });

  it('--lazy-fetch reads what a partial clone lacks, and verify repairs from a URL', () => {
    const [damaged, folder] = [copyOf(sample), tempFolder()];
    gitdb(folder, ['clone', '--filter=blob:none', sample, '.']);
    const args = ['cat-file', '-p', 'main:src/0.txt'];
    assert.match(String(tryGitdb(folder, args).stderr), /--lazy-fetch/);
    assert.equal(gitdb(folder, ['--lazy-fetch', ...args]), git(sample, args));

    const id = git(sample, ['rev-parse', args[2]]);
    fs.rmSync(path.join(damaged, 'objects', id.slice(0, 2), id.slice(2)));
    assert.match(gitdb(damaged, ['verify', '--repair-from', `file://${sample}`]), /^repaired: blob/);
    git(damaged, ['fsck', '--full']);
  });
});
