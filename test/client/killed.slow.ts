import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { clone, fetch } from '../../lib/client/index.js';
import { openRepository } from '../../lib/index.js';
import { STORES } from '../server/support.js';
import { tryGitdb } from '../support/cli.js';
import { git } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { addCommits, copyOf, env, fsck, gitRefs, listRefs, makeOrigin } from './support.js';

/** Kills the process just before the nth file gets its name. */
const KILLER = `
  const fs = require('node:fs');
  let left = Number(process.env.FATAL_STEP);
  for (const api of [fs, fs.promises]) for (const call of ['rename', 'link', 'renameSync', 'linkSync']) {
    const original = api[call];
    if (original) api[call] = (...args) => (left-- === 0 ? process.kill(process.pid, 'SIGKILL') : original(...args));
  }`;

describe('a killed', function () {
  this.timeout(300_000);
  let origin, killer;
  /** Returns whether the command was killed. */
  function killAt(step, args) {
    const variables = { NODE_OPTIONS: `--require ${killer}`, FATAL_STEP: String(step), TMPDIR: tempFolder() };
    const { status, stderr } = tryGitdb(tempFolder(), args, { env: variables });
    assert.ok(status === 0 || status === null || status === 137, String(stderr));
    return status !== 0;
  }
  before(() => {
    origin = makeOrigin();
    fs.writeFileSync((killer = path.join(tempFolder(), 'killer.cjs')), KILLER);
  });

  for (const store of Object.keys(STORES)) {
    it(`clone leaves no ref in a ${store} store, or all of them, and can be run again`, async () => {
      let step = 0;
      for (let location; killAt(step, ['clone', origin, (location = STORES[store]())]); step++) {
        const left = await openRepository(location).catch((error) => assert.equal(error.code, 'ERR_NOT_A_REPOSITORY'));
        const isWhole = Boolean(left && (await listRefs(left)));
        // Only a bucket, which cannot rename, may be left as an empty repository.
        assert.ok(!left || isWhole || store === 'bucket');
        await left?.close();
        await using repo = isWhole ? await openRepository(location) : await clone(origin, location, { env });
        assert.equal(gitRefs(await fsck(repo)), gitRefs(origin, 'refs/heads', 'refs/tags'));
      }
      assert.ok(step > 0);
    });
  }

  it('fetch that deepens leaves no ref without its history', async () => {
    const [ahead, shallow] = [copyOf(origin), tempFolder()];
    await (await clone(ahead, shallow, { env, depth: 1 })).close();
    addCommits(ahead, 'refs/heads/main', 5, 'main');
    let step = 0;
    for (let folder; killAt(step, ['-C', (folder = copyOf(shallow)), 'fetch', '--depth=2', '-f']); step++) {
      git(folder, ['fsck', '--full']);
      // As after a killed git, the locks are the user's to remove.
      for (const name of fs.readdirSync(folder, { recursive: true }))
        if (name.endsWith('.lock')) fs.rmSync(path.join(folder, name));
      await using repo = await openRepository(folder);
      await fetch(repo, 'origin', { env, unshallow: true, force: true });
      assert.equal(git(await fsck(repo), ['rev-list', 'main']), git(ahead, ['rev-list', 'main']));
    }
    assert.ok(step >= 3);
  });
});
