import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { commitFiles, git, initRepository } from '../support/git.js';
import { linearHistory } from '../support/history.js';
import { seededBytes } from '../support/random.js';
import { describeFetch } from './fetch-suite.js';
import { contentsOf, describePush } from './push-suite.js';
import {
  assertRefused,
  clone,
  fsck,
  remote,
  serveCommand,
  serveNew,
  stopServers,
  STORES,
  tryRemote,
} from './support.js';

for (const store of ['sqlite', 'bucket']) {
  describeFetch(store, 2);
  describeFetch(store, 0);
  describePush(store);
}

for (const store of Object.keys(STORES)) {
  describe(`two server processes on one ${store}`, () => {
    let work, location, servers;
    beforeEach(async () => {
      work = initRepository();
      commitFiles(work, { first: 'first' });
      ({ location } = await serveNew(store, work));
      servers = await Promise.all([0, 1].map(() => serveCommand([location, '--allow-push'])));
    });
    afterEach(stopServers);

    /** Children of one commit, none of which has another as its ancestor. */
    function rivals(parent, names) {
      const tree = git(work, ['rev-parse', 'main:']);
      return names.map((name) => git(work, ['commit-tree', '-p', parent, '-m', name, tree]));
    }

    it('let one of the racing pushes to a ref win, and lose none to other refs', async () => {
      const expected = { 'refs/heads/main': git(work, ['rev-parse', 'main']) };
      for (let round = 0; round < 4; round++) {
        const names = [0, 1, 2, 3].map((at) => `refs/heads/own-${round}-${at}`);
        const racers = rivals(expected['refs/heads/main'], names);
        const push = (at, ref) => tryRemote(work, ['push', servers[at % 2].url, `${racers[at]}:${ref}`]);
        const results = await Promise.all([
          ...names.map((_, at) => push(at, 'main')),
          ...names.map((name, at) => push(at, name)),
        ]);
        const winners = racers.filter((_, at) => results[at].status === 0);
        assert.equal(winners.length, 1, results.map(({ stderr }) => stderr).join(''));
        Object.assign(
          expected,
          { 'refs/heads/main': winners[0] },
          ...names.map((name, at) => ({ [name]: racers[at] })),
        );
        assert.deepEqual((await contentsOf(location)).refs, expected);
      }
      for (const { url } of servers) fsck(await clone(url, '--mirror'));
    });

    it('finish twenty clones at once', async () => {
      const { folder, ids } = linearHistory(300);
      await remote(folder, ['push', servers[0].url, '+main']);
      for (const copy of await Promise.all(Array.from({ length: 20 }, () => clone(servers[1].url, '--bare')))) {
        assert.equal(git(copy, ['rev-parse', 'main']), ids.at(-1));
        fsck(copy);
      }
    });

    it('keep every acknowledged push, wherever in its work one of them is killed', async () => {
      for (let round = 0; round < 6; round++) {
        const doomed = await serveCommand([location, '--allow-push']);
        const before = (await contentsOf(location)).refs['refs/heads/main'];
        const tip = commitFiles(work, { file: seededBytes(round, 200_000) });
        // The first line of the log is the listing of refs, which the push itself follows.
        doomed.child.stderr.once('data', () => setTimeout(() => doomed.child.kill('SIGKILL'), 10 + 30 * round));
        const { status } = await tryRemote(work, ['push', doomed.url, 'main']);
        await doomed.exited;
        const mirror = await clone(servers[0].url, '--mirror');
        assert.ok((status === 0 ? [tip] : [before, tip]).includes(git(mirror, ['rev-parse', 'main'])));
        fsck(mirror);
        // As in git, a lock that a killed process held has to be removed by hand.
        const locks = store === 'folder' ? fs.readdirSync(location, { recursive: true }) : [];
        for (const name of locks) if (name.endsWith('.lock')) fs.rmSync(path.join(location, name));
      }
      await remote(work, ['push', servers[1].url, 'main']);
    });
  });
}

describe('gitdb serve', () => {
  afterEach(stopServers);

  it('takes a push past a hook only with --ignore-hooks, and will not start in a namespace', async () => {
    const work = initRepository();
    commitFiles(work, { first: 'first' });
    const { location } = await serveNew('folder');
    fs.mkdirSync(path.join(location, 'hooks'), { recursive: true });
    fs.writeFileSync(path.join(location, 'hooks/update'), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
    const pushTo = async (...flags) => ['push', (await serveCommand([location, '--allow-push', ...flags])).url, 'main'];
    await assertRefused(work, await pushTo(), /remote: .*hook for update.*--ignore-hooks/);
    await remote(work, await pushTo('--ignore-hooks'));
    await assert.rejects(serveCommand([location], { GIT_NAMESPACE: 'team' }), /GIT_NAMESPACE is set/);
  });
});
