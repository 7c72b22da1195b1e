import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { initRepository, IStream } from '../../lib/index.js';
import {
  collect,
  copyRefFixture,
  describeRefs,
  gitIsAtLeast,
  refFixture,
  refsByGit,
} from '../support/contract/ref-fixture.js';
import { git } from '../support/git.js';
import { convertToReftable } from '../support/reftable.js';
import { tempFolder } from '../support/temp.js';
import { refFilesOf, refsOf } from './helpers.js';

describe('where refs are kept', () => {
  const knowsFolders = gitIsAtLeast(2, 54);

  for (const format of ['files', 'reftable']) {
    it(`is the folder of ${format}://, for linked work trees too`, async function () {
      if (!knowsFolders) this.skip();
      const [main, store, linked] = [tempFolder(), tempFolder(), path.join(tempFolder(), 'linked')];
      git(main, ['init', '-q', '-b', 'main'], { env: { GIT_REFERENCE_BACKEND: `${format}://${store}` } });
      git(main, ['config', 'extensions.refStorage', `${format}://${path.relative(path.join(main, '.git'), store)}`]);
      git(main, ['commit', '-q', '--allow-empty', '-m', 'a']);
      git(main, ['worktree', 'add', '-q', '-b', 'side', linked]);
      const hexsha = git(main, ['rev-parse', 'HEAD']);
      await refsOf(linked).transaction(['refs/bisect/own', 'refs/tags/shared'].map((name) => ({ name, hexsha })));
      assert.deepEqual([refsByGit(main).length, refsByGit(linked).length], [3, 4]);
      for (const cwd of [main, linked]) assert.deepEqual(await describeRefs(refsOf(cwd).list()), refsByGit(cwd));
      assert.equal(await refsOf(main).readSymbolic('worktrees/linked/HEAD'), 'refs/heads/side');
    });

    it(`is recorded by an init under GIT_REFERENCE_BACKEND=${format}://, and must stay there`, async () => {
      const [location, store] = [tempFolder(), path.join(tempFolder(), 'a "b" #c\\d')];
      await using repo = await initRepository(location, { env: { GIT_REFERENCE_BACKEND: `${format}://${store}` } });
      const { hexsha } = await repo.objects.store(new IStream('blob', 1, Buffer.from('a')));
      await repo.refs.update('refs/tags/a', hexsha);
      assert.deepEqual(await describeRefs(refsOf(location).list()), [`${hexsha} refs/tags/a `]);
      if (knowsFolders) assert.deepEqual(refsByGit(location), [`${hexsha} refs/tags/a `]);

      fs.rmSync(store, { recursive: true });
      await assert.rejects(collect(repo.refs.list('refs/', { onBroken() {} })), { file: store });
      await assert.rejects(repo.refs.update('refs/tags/b', hexsha), { file: store });
    });
  }

  it('is what GIT_REFERENCE_BACKEND says, whatever the config does', async () => {
    const [folder, store, { a }] = [copyRefFixture(), tempFolder(), refFixture().ids];
    fs.mkdirSync(path.join(store, 'refs'));
    await refsOf(folder, { GIT_REFERENCE_BACKEND: `files://${store}` }).update('refs/heads/main', a, {
      expected: null,
    });
    assert.equal(fs.readFileSync(path.join(store, 'refs/heads/main'), 'utf8'), `${a}\n`);
    await assert.rejects(refsOf(folder, { GIT_REFERENCE_BACKEND: 'postgres://me:secret@host' }).read('HEAD'), {
      message: "GIT_REFERENCE_BACKEND sets the unknown ref storage 'postgres'",
    });
  });

  it('takes no update in a quarantine, or once the refs have moved to another format', async () => {
    const [folder, { a }] = [copyRefFixture(), refFixture().ids];
    const [refs, quarantined] = [refsOf(folder), refsOf(folder, { GIT_QUARANTINE_PATH: folder })];
    await assert.rejects(quarantined.update('refs/a', a), { code: 'ERR_UNSUPPORTED_OPERATION', message: /QUARANTINE/ });
    assert.equal(await quarantined.read('refs/a'), undefined);
    convertToReftable(path.join(folder, '.git'), []);
    const before = refFilesOf(folder);
    await assert.rejects(refs.update('refs/a', a), { code: 'ERR_UNSUPPORTED_OPERATION', message: /refStorage/ });
    assert.deepEqual(refFilesOf(folder), before);
  });
});
