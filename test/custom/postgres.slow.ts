// The example store, through the built command. DATABASE_URL names a server: see with-postgres.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { clone, fsck, refsOf, remote, send, serveCommand, stopServers, tryRemote } from '../server/support.js';
import { assertFailure, gitdb, tryGitdb } from '../support/cli.js';
import { commitFiles, git, initRepository } from '../support/git.js';
import { seededBytes } from '../support/random.js';

const register = new URL('../../docs/examples/postgres/register.ts', import.meta.url);
const env = { NODE_OPTIONS: `--import ${import.meta.resolve('tsx')} --import ${register}` };

describe('a repository in PostgreSQL', () => {
  const location = `${process.env.DATABASE_URL}?repo=${randomUUID()}`;
  const run = (...args) => gitdb('.', ['-C', location, ...args], { env });
  let work, servers;
  before(async () => {
    gitdb('.', ['init', location], { env });
    servers = await Promise.all([0, 1].map(() => serveCommand([location, '--allow-push', '--web'], env)));
    work = initRepository();
    for (let n = 0; n < 5; n++) commitFiles(work, { [`src/${n}`]: `${n}`, empty: '' });
    commitFiles(work, { large: seededBytes('large', 5 * 2 ** 20 + 1) });
    git(work, ['tag', '-a', '-m', 'release', 'v1.0']);
  });
  after(stopServers);

  it('takes a push from git through one server, and is cloned through another', async () => {
    await remote(work, ['push', '--mirror', servers[0].url]);
    const mirror = await clone(servers[1].url, '--mirror');
    assert.equal(refsOf(mirror), refsOf(work));
    fsck(mirror);
  });

  it('has web pages, which do not show the password', async () => {
    const { password } = new URL(location);
    for (const page of ['/', '/-/log/main', '/-/commit/main~1', '/-/blame/main/src/3', '/-/stats', '/-/search?q=3']) {
      const { status, text } = await send(servers[0].url, page, undefined, {}, 'GET');
      assert.deepEqual([page, status, text.includes(password)], [page, 200, false]);
    }
    assert.equal((await send(servers[0].url, '/-/raw/main/src/3', undefined, {}, 'GET')).text, '3');
  });

  it('lets one of several racing pushes win, and prunes the rest', async () => {
    const rivals = [0, 1, 2, 3].map((n) => git(work, ['commit-tree', '-p', 'main', '-m', `${n}`, 'main:']));
    const results = await Promise.all(
      rivals.map((id, n) => tryRemote(work, ['push', servers[n % 2].url, `${id}:main`])),
    );
    const winners = rivals.filter((_, n) => results[n].status === 0);
    assert.equal(winners.length, 1);

    const side = commitFiles(work, { side: 'side' });
    await remote(work, ['push', servers[0].url, `${side}:refs/heads/side`]);
    await remote(work, ['push', servers[1].url, ':refs/heads/side']);
    run('gc', '--prune=now');
    assert.equal(tryGitdb('.', ['-C', location, 'cat-file', '-e', side], { env }).status, 1);
    await remote(work, ['push', servers[0].url, `${side}:refs/heads/again`]);

    const mirror = await clone(servers[1].url, '--mirror');
    assert.equal(git(mirror, ['rev-parse', 'main', 'again']), `${winners[0]}\n${side}`);
    fsck(mirror);
  });

  it('reports a wrong password without showing it', () => {
    const wrong = Object.assign(new URL(location), { password: 'hunter2' });
    const result = tryGitdb('.', ['-C', wrong.href, 'verify'], { env });
    assertFailure(
      result,
      128,
      /^gitdb: cannot connect to postgres:\/\/127\.0\.0\.1:\d+\/postgres: password authentication failed/,
    );
    assert.doesNotMatch(result.stderr.toString(), /hunter2/);
  });
});
