// .ci/checks/libgit2.sh installs pygit2 and runs this. Git judges what libgit2 leaves on each side.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { commitFiles, git, gitEnv, initRepository } from '../support/git.js';
import { seededBytes, seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { contentsOf } from './push-suite.js';
import { clone, fsck, remote, serveCommand, serveNew, stopServers, STORES } from './support.js';

const PRELUDE = `
import json, pygit2
class Callbacks(pygit2.RemoteCallbacks):
    def push_update_reference(self, name, refusal):
        print(json.dumps([name, refusal]))
def origin():
    return pygit2.Repository('.').remotes['origin']
def push(*refspecs):
    origin().push(list(refspecs), callbacks=Callbacks(credentials=pygit2.UserPass('me', 'token')))
`;

/** Runs a line of Python in a folder, and returns what became of each ref that it pushed. */
async function libgit2(cwd, code) {
  const python = process.env.PYGIT2_PYTHON ?? assert.fail('PYGIT2_PYTHON must name a Python that has pygit2');
  const env = { ...gitEnv, HOME: cwd, no_proxy: '127.0.0.1' };
  const { stdout } = await promisify(execFile)(python, ['-c', PRELUDE + code], { cwd, env });
  return Object.fromEntries(stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : [])));
}

for (const store of Object.keys(STORES)) {
  describe(`libgit2 and a served ${store}`, () => {
    const text = seededText('libgit2', 8000);
    let work, ids, location, url;
    const grow = (at) => commitFiles(work, { 'dir/long.txt': `${text}${at}` });
    const countOf = (folder) => Number(git(folder, ['rev-list', '--count', 'origin/main']));
    async function cloned(options = '') {
      const folder = tempFolder();
      await libgit2(folder, `pygit2.clone_repository('${url}', '.', ${options})`);
      fsck(folder);
      return folder;
    }

    beforeEach(async () => {
      work = initRepository();
      ids = [0, 1, 2, 3, 4].map(grow);
      git(work, ['tag', '-m', 'tag', 'v1']);
      ({ location } = await serveNew(store, work));
      ({ url } = await serveCommand([location, '--allow-push'], { GITDB_TOKEN: 'token' }));
    });
    afterEach(stopServers);
    const publish = () => remote(work, ['push', url.replace('//', '//me:token@'), 'main']);

    it('clones, and fetches past commits of its own', async () => {
      const copy = await cloned();
      assert.equal(git(copy, ['rev-parse', 'HEAD', 'v1']), git(work, ['rev-parse', 'HEAD', 'v1']));
      assert.equal(fs.readFileSync(path.join(copy, 'dir/long.txt'), 'utf8'), `${text}4`);
      // More than libgit2 offers in one round.
      for (let at = 0; at < 25; at++) git(copy, ['commit', '--allow-empty', '-m', `own ${at}`]);
      const tip = grow(5);
      await publish();
      await libgit2(copy, 'assert origin().fetch().total_objects == 4');
      assert.equal(git(copy, ['rev-parse', 'origin/main']), tip);
      fsck(copy);
    });

    it('clones shallowly, fetches, deepens and unshallows', async () => {
      const copy = await cloned('depth=1');
      assert.equal(fs.readFileSync(path.join(copy, '.git/shallow'), 'utf8'), `${ids[4]}\n`);
      for (const [at, options, count] of [
        [5, '', 2],
        [6, 'depth=4', 4],
        [7, 'depth=2147483647', 8],
      ]) {
        grow(at);
        await publish();
        await libgit2(copy, `origin().fetch(${options})`);
        assert.equal(countOf(copy), count, options);
        fsck(copy);
      }
    });

    it('creates, moves and deletes refs, and hears of a refusal', async () => {
      const copy = await cloned();
      const tip = commitFiles(copy, { large: seededBytes('large', 2 ** 21) });
      assert.deepEqual(await libgit2(copy, "push('refs/heads/main', 'refs/heads/main:refs/heads/new')"), {
        'refs/heads/main': null,
        'refs/heads/new': null,
      });
      assert.deepEqual(await libgit2(copy, "push(':refs/tags/v1', ':refs/heads/main')"), {
        'refs/tags/v1': null,
        'refs/heads/main': 'deletion of the current branch prohibited',
      });
      assert.deepEqual((await contentsOf(location)).refs, { 'refs/heads/main': tip, 'refs/heads/new': tip });
      fsck(await clone(url, '--mirror'));
    });

    it('clones an empty repository, and makes its first push', async () => {
      ({ url, location } = await serveNew(store));
      const copy = await cloned();
      const tip = commitFiles(copy, { first: 'first' });
      await libgit2(copy, "push('HEAD:refs/heads/main')");
      assert.deepEqual((await contentsOf(location)).refs, { 'refs/heads/main': tip });
    });
  });
}
