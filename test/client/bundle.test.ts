import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { clone, createBundle, fetch } from '../../lib/client/index.js';
import { STORES } from '../server/support.js';
import { git } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { addCommits, env, fsck, gitRefs, listRefs, makeOrigin } from './support.js';

const newFile = () => path.join(tempFolder(), 'x.bundle');

describe('bundles', () => {
  for (const [store, format, version] of [
    ['folder', 'sha1', 2],
    ['sqlite', 'sha256', 3],
    ['bucket', 'sha1', 3],
  ]) {
    it(`pass both ways between git and a ${store} store, as ${format} in version ${version}`, async () => {
      const origin = makeOrigin(format);
      const [whole, more, ours, ourMore] = [newFile(), newFile(), newFile(), newFile()];
      git(origin, ['bundle', 'create', '-q', `--version=${version}`, whole, '--all']);
      await using repo = await clone(whole, STORES[store](), { env, mirror: true });
      assert.equal(await repo.refs.readSymbolic('HEAD'), 'refs/heads/main');
      await createBundle(repo, ours, { version });
      const copy = tempFolder();
      git(copy, ['clone', '-q', '--mirror', ours, '.']);

      addCommits(origin, 'refs/heads/main', 2, 'main');
      git(origin, ['bundle', 'create', '-q', more, 'light..main']);
      await assert.rejects(clone(more, STORES[store](), { env }), /builds on commit/);
      await fetch(repo, more, { env });
      assert.equal(gitRefs(await fsck(repo)), gitRefs(origin));
      const made = await createBundle(repo, fs.createWriteStream(ourMore), {
        refs: ['main', 'v1'],
        exclude: ['light', 'v1'],
      });
      assert.deepEqual(made, {
        objects: 8,
        refs: ['refs/heads/main'],
        prerequisites: [git(origin, ['rev-parse', 'light'])],
      });
      git(copy, ['fetch', '-q', ourMore, 'main:main']);
      git(copy, ['fsck', '--full']);
      assert.equal(gitRefs(copy), await listRefs(repo));
    });
  }

  it('refuses one that is cut short, and keeps an old file if a new one fails', async () => {
    const [origin, file] = [makeOrigin(), newFile()];
    git(origin, ['bundle', 'create', '-q', file, '--all']);
    const bytes = fs.readFileSync(file);
    await using repo = await clone(file, tempFolder(), { env });
    for (const length of [30, bytes.length - 30]) {
      fs.writeFileSync(file, bytes.subarray(0, length));
      await assert.rejects(clone(file, tempFolder(), { env }), { code: 'ERR_CORRUPT_OBJECT' });
    }
    await assert.rejects(createBundle(repo, file, { refs: ['main'], exclude: ['main'] }), /no refs/);
    await assert.rejects(createBundle(repo, file, { refs: ['main~1'] }), { code: 'ERR_BAD_NAME' });
    assert.deepEqual([fs.readdirSync(path.dirname(file)), fs.statSync(file).size], [['x.bundle'], bytes.length - 30]);
  });
});
