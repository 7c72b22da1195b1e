import assert from 'node:assert/strict';
import path from 'node:path';
import * as support from '../../server/support.js';
import { assertFailure, tryGitdb } from '../../support/cli.js';
import { git, gitBytes, initRepository } from '../../support/git.js';
import { linearHistory } from '../../support/history.js';
import { filesUnder } from '../../support/contract/store-sample.js';
import { tempFolder } from '../../support/temp.js';

const { assertRefused, begin, clone, discover, remote, serveCommand, until } = support;

describe('gitdb serve', () => {
  let folder, ids;
  before(() => ({ folder, ids } = linearHistory(3)));
  afterEach(support.stopServers);

  it('serves one repository on loopback, read-only, with a line of log for each request', async () => {
    const server = await serveCommand([folder]);
    assert.match(server.url, /^http:\/\/127\.0\.0\.1:\d+$/);
    assert.equal(git(await clone(server.url), ['rev-parse', 'HEAD']), ids[2]);
    assert.equal((await discover(server.url, `/${path.basename(folder)}.git`)).status, 200);
    assert.equal((await discover(server.url, '/other')).status, 404);
    await assertRefused(folder, ['push', server.url, 'main:new'], /read-only: it runs without --allow-push/);
    server.child.kill('SIGTERM');
    assert.deepEqual(await server.exited, [0, null]);
    const lines = server.log
      .trimEnd()
      .split('\n')
      .filter((line) => !line.includes('stopping'));
    assert.deepEqual(
      lines.map((line) => line.split(' ')[4]),
      ['200', '200', '200', '200', '404', '403'],
    );
    assert.match(lines[2], /^\S+Z 127\.0\.0\.1 POST \/git-upload-pack 200 .* ms: sent 12 objects$/);
  });

  it('serves a folder of repositories, and takes pushes with the token alone', async () => {
    const root = tempFolder();
    const target = initRepository({ bare: true, folder: path.join(root, 'team/app.git') });
    const server = await serveCommand([root, '--allow-push', '--limit', 'maxUpdates=1'], { GITDB_TOKEN: 's3cret' });
    const as = (password) => `${server.url.replace('//', `//me:${password}@`)}/team/app`;
    await assertRefused(folder, ['push', as('wrong'), 'main'], /Authentication failed/);
    await assertRefused(folder, ['push', as('s3cret'), 'main', 'main:other'], /maxUpdates/);
    await remote(folder, ['push', as('s3cret'), 'main']);
    assert.equal(git(target, ['rev-parse', 'main']), ids[2]);
    assert.doesNotMatch(server.log, /s3cret/);
  });

  it('shows pages with --web, and their clone URL works', async () => {
    const server = await serveCommand([folder, '--web', '--no-search-index']);
    const response = await fetch(server.url, { headers: { Accept: 'application/json' } });
    const { cloneUrl } = await response.json();
    assert.equal(cloneUrl, `${server.url}/${path.basename(folder)}`);
    assert.equal(response.headers.get('cache-control'), 'public, no-cache');
    assert.equal(git(await clone(cloneUrl), ['rev-parse', 'HEAD']), ids[2]);
    assert.match(await (await fetch(cloneUrl)).text(), /^<!doctype html>/i);
    server.child.kill('SIGTERM');
    assert.deepEqual(await server.exited, [0, null]);
  });

  it('lets a running push finish after SIGTERM', async () => {
    const target = initRepository({ bare: true });
    const server = await serveCommand([target, '--allow-push']);
    const pack = gitBytes(folder, ['pack-objects', '--all', '--stdout'], { input: '' });
    const { request, answer } = begin(server.url, '/git-receive-pack');
    request.write(support.pushBody([`${support.ZERO} ${ids[2]} refs/heads/main`], pack.subarray(0, 100)));
    await until(() => /tmp_pack/.test(filesUnder(target)));
    server.child.kill('SIGTERM');
    await until(() => server.log.includes('stopping'));
    request.end(pack.subarray(100));
    assert.match((await answer).text, /ok refs\/heads\/main/);
    assert.deepEqual(await server.exited, [0, null]);
    support.fsck(target);
  });

  it('says in one line why it cannot start', async () => {
    const { port } = new URL((await support.serve(folder)).url);
    // The port is taken, so that none of these could stay running.
    const start = (...args) => tryGitdb(folder, ['serve', '--port', port, ...args], { env: { GITDB_TOKEN: ' ' } });
    assertFailure(start(), 128, /listen on 127\.0\.0\.1:\d+/);
    assertFailure(
      start('--allow-push', '--allow-host', 'git.example'),
      129,
      /needs a token in the variable GITDB_TOKEN/,
    );
    assertFailure(start('--limit', 'speed=1'), 129, /no limit 'speed'/);
    assertFailure(start('nowhere'), 128, /nowhere/);
  });
});
