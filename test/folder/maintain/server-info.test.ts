import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gc } from '../../../lib/index.js';
import { remote, serve, stopServers } from '../../server/support.js';
import { git, initRepository } from '../../support/git.js';
import { linearHistory } from '../../support/history.js';
import { using } from '../../support/maintenance.js';

const FILES = ['info/refs', 'objects/info/packs'];
const listsOf = (folder) =>
  FILES.map((name) => path.join(folder, name)).map((file) => fs.existsSync(file) && fs.readFileSync(file, 'utf8'));

function assertAsGitWrites(folder) {
  const ours = listsOf(folder);
  git(folder, ['update-server-info', '--force']);
  assert.deepEqual(ours, listsOf(folder));
}

describe('the files for a static host', () => {
  after(stopServers);

  it('are not created by gc, and where they exist are rewritten as git would', async () => {
    const { folder, ids } = linearHistory(3);
    await using([folder], (repo) => gc(repo));
    assert.deepEqual(listsOf(folder), [false, false]);

    git(folder, ['update-server-info']);
    git(folder, ['tag', '-m', 'inner', 'inner', ids[1]]);
    git(folder, ['tag', '-m', 'outer', 'naïve/outer', 'inner']);
    git(folder, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/main']);
    const listedWhileDeleting = [];
    const onProgress = ({ phase }) => phase.startsWith('Removing') && listedWhileDeleting.push(listsOf(folder)[1]);
    await using([folder], (repo) => gc(repo, { onProgress }));
    assertAsGitWrites(folder);
    assert.ok(listedWhileDeleting[0].includes(listsOf(folder)[1].trim()));
  });

  it('are written after a push if receive.updateServerInfo says so', async () => {
    const [source, folder] = [linearHistory(2).folder, initRepository({ bare: true })];
    const { url } = await serve(folder);
    await remote(source, ['push', url, 'main~:refs/heads/main']);
    assert.deepEqual(listsOf(folder), [false, false]);
    git(folder, ['config', 'receive.updateServerInfo', 'true']);
    await remote(source, ['push', url, 'main']);
    assertAsGitWrites(folder);
  });
});
