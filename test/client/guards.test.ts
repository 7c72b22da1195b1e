import assert from 'node:assert/strict';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { clone, fetch, fetchOnDemand } from '../../lib/client/index.js';
import { gc, indexPack, initRepository, MemoryDB, openRepository } from '../../lib/index.js';
import { packets, remote, STORES } from '../server/support.js';
import { git, gitBytes, writeObject } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import {
  addCommits,
  copyOf,
  env,
  gitRefs,
  listen,
  listRefs,
  makeOrigin,
  serveBackend,
  statuses,
  stopBackends,
} from './support.js';

/** A version 0 server that advertises these lines and sends this answer, whatever it is asked. */
function serveScript([first, ...others], answer) {
  const handle = (request, response) => {
    const isDiscovery = request.method === 'GET';
    response.setHeader('Content-Type', `application/x-git-upload-pack-${isDiscovery ? 'advertisement' : 'result'}`);
    request
      .resume()
      .on('end', () => response.end(isDiscovery ? packets(`${first}\0side-band-64k`, ...others, 0) : answer));
  };
  return listen(http.createServer(handle));
}

const band = (number, bytes) =>
  Buffer.concat([Buffer.from((bytes.length + 5).toString(16).padStart(4, '0')), Buffer.of(number), Buffer.from(bytes)]);

describe('what a clone and a fetch guard against', () => {
  let sample, main;
  const packOf = (...flags) =>
    gitBytes(sample, ['pack-objects', '-q', '--revs', '--stdout', ...flags], { input: 'main\n' });
  before(() => (main = git((sample = makeOrigin()), ['rev-parse', 'main'])));
  afterEach(stopBackends);

  it('skips invalid ref names, and escapes messages', async () => {
    const names = ['refs/heads/main', 'refs/heads/../../config', 'config', 'refs/heads/a\x1b[2J', 'refs/heads/x.lock'];
    const answer = packets('NAK', band(2, 'half \x1b]0;x\x07'), band(2, 'line\rnext\n'), band(1, packOf()), 0);
    const url = await serveScript(
      names.map((name) => `${main} ${name}`),
      answer,
    );
    const lines = [];
    await using repo = await clone(url, tempFolder(), { env, mirror: true, onMessage: (line) => lines.push(line) });
    assert.equal(await listRefs(repo), `${main} refs/heads/main`);
    assert.deepEqual(lines.slice(4), ['half \\u001b]0;x\\u0007line\r', 'next\n']);
    assert.ok(!lines.join('').includes('\x1b'));
  });

  for (const store of Object.keys(STORES)) {
    it(`moves no ref of a ${store} store for a pack that lacks objects, or is over a limit`, async () => {
      await using repo = await initRepository(STORES[store]());
      const from = (pack) => serveScript([`${main} refs/heads/main`], packets('NAK', band(1, pack), 0));
      await assert.rejects(fetch(repo, await from(packOf('--filter=blob:none')), { env }), /did not send blob/);
      await assert.rejects(fetch(repo, await from(packOf()), { env, maxObjects: 3 }), { code: 'ERR_LIMIT_EXCEEDED' });
      const fatal = await serveScript(
        [`${main} refs/heads/main`],
        packets('NAK', band(1, 'PACK'), band(3, 'out of memory')),
      );
      await assert.rejects(fetch(repo, fatal, { env }), { reason: 'refused', message: /says: out of memory/ });
      assert.deepEqual([await listRefs(repo), await repo.objects.size()], ['', 0]);
    });
  }

  it('proves while hashing that a pack is self-contained, and only if it is', async () => {
    const isProven = async (pack, tips, shallow = []) => {
      let answer;
      const check = async (_, isSelfContained) => void (answer = isSelfContained);
      await indexPack(pack, { store: new MemoryDB(), clone: { tips, shallow }, check });
      return answer;
    };
    const ids = git(sample, ['rev-list', '--objects', '--no-object-names', 'main']).split('\n');
    const packWith = (kept) => gitBytes(sample, ['pack-objects', '-q', '--stdout'], { input: `${kept.join('\n')}\n` });
    assert.equal(await isProven(packWith(ids), [main]), true);
    for (const id of ids) assert.equal(await isProven(packWith(ids.filter((other) => other !== id)), [main]), false);
    const tip = packWith(git(sample, ['rev-list', '--objects', '--no-object-names', '-1', 'main']).split('\n'));
    assert.deepEqual([await isProven(tip, [main]), await isProven(tip, [main], [main])], [false, true]);
  });

  it('compresses a long request, which git refuses over its limit', async () => {
    const origin = copyOf(sample);
    const tag = (n) => `tag t${n}\nfrom ${main}\ntagger T <t@example.com> 1 +0000\ndata 0\n`;
    git(origin, ['fast-import', '--quiet'], { input: Array.from({ length: 400 }, (_, n) => tag(n)).join('') });
    const { url, traffic } = await serveBackend(origin, { 'http.maxRequestBuffer': '16k' });
    await using repo = await clone(url, tempFolder(), { env, mirror: true });
    assert.equal(await listRefs(repo), gitRefs(origin));
    assert.ok(traffic.received < 400 * 40);
  });

  it('obeys transfer.fsckObjects', async () => {
    const origin = copyOf(sample);
    git(origin, [
      'update-ref',
      'refs/heads/odd',
      writeObject(
        origin,
        'commit',
        `tree ${git(origin, ['rev-parse', 'main:'])}\nauthor A <a> 1 +0000\ncommitter C c> 1 +0000\n\n`,
      ),
    ]);
    const strict = { ...env, GIT_CONFIG_PARAMETERS: "'transfer.fsckObjects=true'" };
    await assert.rejects(clone(origin, tempFolder(), { env: strict }), /ill formed.*fsckObjects/);
    await (await clone(origin, tempFolder(), { env })).close();
  });

  it('leaves a checked-out branch alone, and updates what git would', async () => {
    const [origin, ours] = [copyOf(sample), tempFolder()];
    git(ours, ['clone', '-q', origin, '.']);
    const theirs = copyOf(ours);
    addCommits(origin, 'refs/heads/main', 1, 'main');
    await using repo = await openRepository(ours);
    const result = await fetch(repo, 'origin', { env, refspecs: ['+main:main'] });
    assert.deepEqual(statuses(result), { 'refs/heads/main': 'rejected', 'refs/remotes/origin/main': 'updated' });
    git(origin, ['update-ref', '-d', 'refs/heads/topic']);
    await fetch(repo, 'origin', { env, prune: true });
    git(theirs, ['fetch', '-q', '--prune']);
    assert.equal(gitRefs(ours), gitRefs(theirs));
    await fetch(repo, 'origin', { env, refspecs: ['v1'] });
    git(theirs, ['fetch', '-q', 'origin', 'v1']);
    const [mine, gits] = [ours, theirs].map((folder) => fs.readFileSync(path.join(folder, '.git/FETCH_HEAD'), 'utf8'));
    assert.equal(mine, gits);
  });

  it('writes the remote as git does, so that git can carry on', async () => {
    const { url, traffic } = await serveBackend(sample);
    const settings = (folder) =>
      git(folder, ['config', '--get-regexp', '^remote'])
        .split('\n')
        .filter((line) => !/tagopt/.test(line))
        .sort();
    for (const [flags, options] of [
      [['--mirror'], { mirror: true }],
      [['--bare', '--filter=blob:limit=0k'], { filter: 'blob:limit=0k' }],
    ]) {
      const [ours, theirs] = [tempFolder(), tempFolder()];
      await remote(theirs, ['clone', '-q', ...flags, url, '.']);
      await using repo = await clone(url, ours, { env, ...options });
      assert.deepEqual(settings(ours), settings(theirs));
      await remote(ours, ['show', 'main:src/0.txt']);
      if (!options.filter) continue;

      const view = fetchOnDemand(repo, { env });
      const before = traffic.requests;
      await Promise.all(
        ['main~1', 'main~2', 'main~3']
          .map((commit) => git(sample, ['rev-parse', `${commit}:src/1.txt`]))
          .map((id) => view.objects.read(id)),
      );
      assert.equal(traffic.requests - before, 2);
      await gc(view, { prune: true, gracePeriod: 0 });
      git(ours, ['fsck', '--full']);
    }
  });

  it('clones only into an empty place, and leaves nothing if it is cancelled', async () => {
    for (const store of Object.keys(STORES)) {
      const location = STORES[store]();
      const controller = new AbortController();
      const cancelled = clone(sample, location, {
        env,
        signal: controller.signal,
        onProgress: () => controller.abort(),
      });
      await assert.rejects(cancelled, { name: 'AbortError' });
      await assert.rejects(openRepository(location), { code: 'ERR_NOT_A_REPOSITORY' });
      await (await clone(sample, location, { env })).close();
      await assert.rejects(clone(sample, location, { env }), /not empty/);
    }
  });
});
