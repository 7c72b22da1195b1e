import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gc, indexPack } from '../../../lib/index.js';
import { age, assertGitAccepts, DAY, flip, packsOf, sample, using } from '../../support/maintenance.js';
import { whileReplacing } from '../../support/store.js';

/** Runs `work` as Windows would, which refuses to rename over an open file. Returns the names that it refused. */
async function refusedRenames(work) {
  const open = new Map();
  const refused = [];
  const onOpen = (original, ...args) => {
    const fd = original(...args);
    open.set(fd, fs.fstatSync(fd).ino);
    return fd;
  };
  const onClose = (original, fd) => (open.delete(fd), original(fd));
  const onRename = (original, from, to) => {
    if (![...open.values()].includes(fs.statSync(to, { throwIfNoEntry: false })?.ino)) return original(from, to);
    refused.push(path.extname(to));
    throw Object.assign(new Error('EPERM: operation not permitted'), { code: 'EPERM' });
  };
  await whileReplacing('openSync', onOpen, () =>
    whileReplacing('closeSync', onClose, () => whileReplacing('renameSync', onRename, work)),
  );
  return refused;
}

describe('a pack whose name is taken', () => {
  it('is never renamed over an equal one, which is made young again', async () => {
    const { folder, commits } = sample();
    const twice = async (repo) => {
      await gc(repo);
      await gc(repo);
      await gc(repo);
      const file = `${packsOf(folder)[0]}.pack`;
      age(file, 30);
      await repo.objects.read(commits[0]);
      await indexPack(fs.readFileSync(file), { store: repo.objects });
      await indexPack(file);
      assert.ok(fs.statSync(file).mtimeMs > Date.now() - DAY);
    };
    assert.deepEqual(await refusedRenames(() => using([folder], twice)), []);
    assertGitAccepts(folder);
  });

  for (const extension of ['.pack', '.idx']) {
    it(`takes the place of a damaged ${extension} file, even one that is open`, async () => {
      const { folder, pack, commits } = sample();
      const [bytes, expected] = [fs.readFileSync(`${pack}.pack`), fs.readFileSync(pack + extension)];
      const names = fs.readdirSync(path.dirname(pack));
      flip(pack + extension, extension === '.idx' ? -1 : -21);
      const again = async ({ objects: store }) => {
        await store.read(commits[0]);
        await indexPack(bytes, { store });
        await store.read(commits[1]);
      };
      assert.deepEqual(await refusedRenames(() => using([folder], again)), [extension]);
      assert.deepEqual(fs.readFileSync(pack + extension), expected);
      assert.deepEqual(fs.readdirSync(path.dirname(pack)), names);
      assertGitAccepts(folder);
    });
  }
});
