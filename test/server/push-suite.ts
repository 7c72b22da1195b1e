import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import isomorphicGit from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { gc, isAncestor, openRepository } from '../../lib/index.js';
import { hasToken } from '../../lib/server/index.js';
import { later, withoutLockTimeouts } from '../support/clock.js';
import { commitFiles, git, gitBytes, initRepository } from '../support/git.js';
import { buildPack, idOf } from '../support/pack-builder.js';
import { seededBytes, seededText } from '../support/random.js';
import { filesUnder } from '../support/contract/store-sample.js';
import { tempFolder } from '../support/temp.js';
import * as support from './support.js';

const { assertRefused, begin, clone, fsck, pushBody, pushRaw, remote, serve, serveNew, stopServers, until, ZERO } =
  support;

export const commitOf = (tree, ...parents) =>
  `tree ${tree}\n${parents.map((id) => `parent ${id}\n`).join('')}author A <a@b> 1 +0000\ncommitter A <a@b> 1 +0000\n\nm\n`;
export const treeOf = (...entries) =>
  Buffer.concat(entries.flatMap(([head, id]) => [Buffer.from(`${head}\0`), Buffer.from(id, 'hex')]));

/** The refs and the number of objects, which a failed push must leave as they were. */
export async function contentsOf(location) {
  await using repo = await openRepository(location);
  const refs = {};
  for await (const { name, hexsha } of repo.refs.list()) refs[name] = hexsha;
  return { refs, objects: await repo.objects.size() };
}

export function describePush(store) {
  describe(`pushing to a ${store}`, () => {
    const text = seededText('pushed', 20000);
    let work, first, server, before;
    beforeEach(async () => {
      work = initRepository();
      first = commitFiles(work, { 'a.txt': text });
      server = await serveNew(store, work);
      before = await contentsOf(server.location);
    });
    afterEach(stopServers);
    const assertUnchanged = async () => assert.deepEqual(await contentsOf(server.location), before);
    const assertMirrored = async () => {
      const mirror = await clone(server.url, '--mirror');
      assert.equal(support.refsOf(mirror), support.refsOf(work));
      fsck(store === 'folder' ? server.location : mirror);
    };

    it('creates, moves, forces and deletes refs, from thin and empty packs', async () => {
      const push = (...refs) => remote(work, ['push', server.url, ...refs]);
      commitFiles(work, { 'a.txt': `${text}more` });
      git(work, ['tag', '-m', 'tag', 'v1']);
      await push('main', 'v1', 'main:gone');
      assert.ok(server.records.at(-1).bytesReceived < 2000);
      git(work, ['branch', 'gone/inside', first]);
      await push(':gone', 'gone/inside', 'main:brief');
      await push(':brief');
      git(work, ['commit', '-q', '--amend', '-m', 'amended']);
      await push('+main');
      await assertRefused(work, ['push', server.url, ':main'], /deletion of the current branch prohibited/);
      await assertMirrored();
    });

    it('takes a large push after its probe, with and without a token', async () => {
      const authorize = ({ credentials }) => hasToken(credentials, 's3:cret');
      const guarded = await serve(server.location, { authorize });
      const as = (password) => guarded.url.replace('//', `//me:${encodeURIComponent(password)}@`);
      for (const [url, { records }] of [
        [server.url, server],
        [as('s3:cret'), guarded],
      ]) {
        commitFiles(work, { large: seededBytes(url, 2 ** 21) });
        await remote(work, ['push', url, 'main']);
        assert.equal(records.at(-2).bytesReceived, 4);
        assert.equal(records.at(-1).request.headers['transfer-encoding'], 'chunked');
      }
      await assertRefused(work, ['push', guarded.url, 'main:other'], /could not read Username/);
      await assertRefused(work, ['push', as('wrong'), 'main:other'], /Authentication failed/);
      await assertMirrored();
    });

    it("shows a hook's refusal, which an atomic push shares among all its refs", async () => {
      const checkUpdate = async ({ ref, before, after }, { objects }) => {
        if (ref === 'refs/heads/closed') return 'fermé\nask the maintainers';
        return !before || isAncestor({ objects }, before, after);
      };
      const { url } = await serve(server.location, { checkUpdate });
      const second = commitFiles(work, { b: 'b' });
      const both = ['push', url, 'main', 'main:closed'];
      await assertRefused(work, [...both, '--atomic'], /remote: ask the maintainers.*main \(atomic push failed\)/s);
      await assertUnchanged();
      await assertRefused(work, both, /closed \(fermé\)/);
      assert.deepEqual((await contentsOf(server.location)).refs, { 'refs/heads/main': second });
      await assertRefused(work, ['push', url, `+${first}:main`], /hook declined/);
    });

    it('moves no ref to what is missing, mistyped or ill formed', async () => {
      const absent = '1'.repeat(40);
      const blob = git(work, ['rev-parse', 'main:a.txt']);
      const withTree = (...entries) => [
        { type: 'commit', data: commitOf(idOf('tree', treeOf(...entries)), first) },
        { type: 'tree', data: treeOf(...entries) },
      ];
      const tree = git(work, ['rev-parse', 'main:']);
      for (const [entries, reason] of [
        [[], /missing necessary objects: object 1111/],
        [[{ type: 'commit', data: commitOf(absent, first) }], /missing necessary objects: tree 1111/],
        [[{ type: 'commit', data: commitOf(tree, absent) }], /missing necessary objects: commit 1111/],
        [withTree(['100644 a', absent]), /missing necessary objects: blob 1111/],
        [withTree(['40000 a', blob]), /tree \w+, which \w+ names, is a blob/],
        [withTree(['40000 .Git', tree]), /ill formed: the entry ".Git"/],
        [[{ type: 'commit', data: `tree ${tree}\n\nnobody` }], /ill formed: its 'author' line/],
        [[{ type: 'blob', data: 'blob' }], /a branch must point to a commit/],
      ]) {
        const { pack, objects } = buildPack(entries.map(({ type, data }) => ({ type, data: Buffer.from(data) })));
        const report = await pushRaw(server.url, [`${first} ${objects[0]?.hexsha ?? absent} refs/heads/main`], pack);
        assert.match(report, new RegExp(`unpack ok\n....ng refs/heads/main .*${reason.source}`));
      }
      await assertUnchanged();
    });

    it('stores nothing from a damaged, cut or dropped push, or one to a name that cannot be', async () => {
      const data = Buffer.from(commitOf(git(work, ['rev-parse', 'main:']), first));
      const { pack, objects } = buildPack([{ type: 'commit', data }]);
      const to = (name) => [`${ZERO} ${objects[0].hexsha} ${name}`];
      const flipped = Buffer.from(pack.map((byte, at) => byte ^ (at === 40)));
      for (const bad of [flipped, pack.subarray(0, -5), Buffer.alloc(0)]) {
        const report = await pushRaw(server.url, to('refs/heads/new'), bad);
        // The only slash may be in zlib's own words: no path of the server's shows.
        assert.match(report, /unpack the pack is damaged(literal\/|[^/])*\n....ng refs\/heads\/new unpacker error/);
      }
      for (const name of ['HEAD', 'refs/one', 'refs/heads/../../config', 'worktrees/a/refs/heads/b']) {
        assert.match(await pushRaw(server.url, to(name), pack), /funny refname/);
      }
      assert.match(await pushRaw(server.url, to('refs/heads/main/sub'), pack), /cannot exist beside refs\/heads\/main/);
      assert.match(await pushRaw(server.url, to('refs/heads/main'), pack), /the ref has changed/);

      const { request } = begin(server.url, '/git-receive-pack');
      await new Promise((resolve) => request.write(pushBody(to('refs/heads/new'), pack), resolve));
      await support.discover(server.url);
      request.destroy();
      await until(() => server.records.some(({ status }) => status === 499));
      await assertUnchanged();
      assert.doesNotMatch(filesUnder(support.folderOf(server.location)).join(), /tmp_/);
    });

    it('lets exactly one of several racing pushes win, and keeps nothing of the others', async () => {
      const racers = [0, 1, 2, 3].map(() => commitFiles(work, { race: `${Math.random()}` }));
      let arrived = 0;
      const checkUpdate = () => (arrived++, until(() => arrived === racers.length));
      const { url } = await serve(server.location, { checkUpdate });
      const push = (id) => support.tryRemote(work, ['push', url, `${id}:main`]);
      const results = await withoutLockTimeouts(() => Promise.all(racers.map(push)));
      const winners = racers.filter((_, at) => results[at].status === 0);
      assert.equal(winners.length, 1, results.map(({ stderr }) => stderr).join());
      assert.equal(results.filter(({ stderr }) => /the ref has changed/.test(stderr)).length, 3);
      const objects = git(work, ['rev-list', '--objects', winners[0]]).split('\n').length;
      assert.deepEqual(await contentsOf(server.location), { refs: { 'refs/heads/main': winners[0] }, objects });
    });

    for (const deleted of ['before', 'during']) {
      it(`moves no ref onto a branch that is deleted ${deleted} the push, and pruned during it`, async () => {
        const tree = git(work, ['rev-parse', 'main:']);
        const side = git(work, ['commit-tree', '-p', first, '-m', 'side', tree]);
        await remote(work, ['push', server.url, `${side}:refs/heads/side`]);
        await using other = await openRepository(server.location);
        if (deleted === 'before') await other.refs.delete('refs/heads/side');
        const checkUpdate = async () => {
          if (deleted === 'during') await other.refs.delete('refs/heads/side');
          // Some stores keep times in whole seconds.
          assert.equal((await later(1100, () => gc(other, { prune: true, gracePeriod: 0 }))).pruned, 1);
        };
        const { url } = await serve(server.location, { checkUpdate });
        const { pack, objects } = buildPack([{ type: 'commit', data: Buffer.from(commitOf(tree, side)) }]);
        const report = await pushRaw(url, [`${first} ${objects[0].hexsha} refs/heads/main`], pack);
        const reason = store === 'bucket' ? 'the repository was busy' : `${side} was pruned during the push`;
        assert.match(report, new RegExp(`unpack ok\n....ng refs/heads/main ${reason}; try again`));
        assert.deepEqual((await contentsOf(server.location)).refs, before.refs);

        git(work, ['hash-object', '-w', '-t', 'commit', '--stdin'], { input: commitOf(tree, side) });
        git(work, ['update-ref', 'refs/heads/main', objects[0].hexsha]);
        await remote(work, ['push', server.url, 'main']);
        await assertMirrored();
      });
    }

    it('loses nothing when the server is killed in the middle of a push', async function () {
      // No other process can open a store in the memory of this one.
      if (store === 'custom') this.skip();
      const tip = commitFiles(work, { large: seededBytes('killed', 3 * 2 ** 20) });
      const pack = gitBytes(work, ['pack-objects', '--revs', '--stdout'], { input: `${tip}\n^${first}\n` });
      const tmpdir = tempFolder();
      const doomed = await support.serveCommand([server.location, '--allow-push'], { TMPDIR: tmpdir });
      const { request, answer } = begin(doomed.url, '/git-receive-pack');
      request.write(pushBody([`${first} ${tip} refs/heads/main`], pack.subarray(0, -100)));
      await until(() =>
        [tmpdir, support.folderOf(server.location)].some((folder) => /tmp_pack/.test(filesUnder(folder))),
      );
      doomed.child.kill('SIGKILL');
      assert.ok((await answer).error);
      await assertUnchanged();
      await remote(work, ['push', server.url, 'main']);
      await assertMirrored();
    });

    it('takes a push from a shallow clone, unless its history is missing here', async () => {
      commitFiles(work, { b: 'b' });
      await remote(work, ['push', server.url, 'main']);
      const shallow = await clone(server.url, '--depth=1');
      const tip = commitFiles(shallow, { c: 'c' });
      await remote(shallow, ['push']);
      assert.equal((await contentsOf(server.location)).refs['refs/heads/main'], tip);
      await assertRefused(shallow, ['push', (await serveNew(store)).url, 'main'], /shallow update not allowed/);
    });

    it('serves isomorphic-git', async () => {
      const place = { fs, http, dir: tempFolder() };
      const author = { name: 'A', email: 'a@example.com' };
      await isomorphicGit.clone({ ...place, url: server.url });
      fs.writeFileSync(path.join(place.dir, 'new'), 'new');
      await isomorphicGit.add({ ...place, filepath: 'new' });
      await isomorphicGit.commit({ ...place, author, message: 'new' });
      assert.equal((await isomorphicGit.push(place)).ok, true);
      await remote(work, ['pull', server.url, 'main']);
      const tip = commitFiles(work, { 'a.txt': `${text}more` });
      await remote(work, ['push', server.url, 'main']);
      assert.equal((await isomorphicGit.fetch(place)).fetchHead, tip);
      fsck(place.dir);
      await assertMirrored();
    });
  });
}
