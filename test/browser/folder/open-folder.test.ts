import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openFolder } from '../../../lib/browser/index.js';
import { blob, collect } from '../../support/contract/store-sample.js';
import { git } from '../../support/git.js';
import { convertToReftable } from '../../support/reftable.js';
import { tempFolder } from '../../support/temp.js';
import { assertSameAsGit, assertSameObjects, packOf, readOnlySample } from '../read-only-sample.js';
import { entryOf, fileListOf, handleOf } from './fake-handles.js';

const namesOf = async (refs) => (await collect(refs)).map(({ name }) => name);

describe('openFolder', () => {
  for (const [kind, inputOf, objectFormat] of [
    ['a handle', handleOf, 'sha1'],
    ['a dropped entry', entryOf, 'sha256'],
    ['a list of files', fileListOf, 'sha1'],
  ]) {
    it(`reads a work tree from ${kind} as git does (${objectFormat})`, async () => {
      const [sample, top] = [readOnlySample(objectFormat), tempFolder()];
      sample.copy(path.join(top, '.git'));
      await using repo = await openFolder(inputOf(top));
      await assertSameAsGit(repo, sample);
      const ids = (await collect(repo.objects.shaIter())).map((id) => id.toString('hex'));
      assert.deepEqual(
        ids,
        sample.expected.objects.map(({ hexsha }) => hexsha),
      );
      assert.equal(await repo.resolve(sample.tip.slice(0, 7)), sample.tip);
    });
  }

  it('scans a bare repository whose pack is larger than its cache', async () => {
    const { folder, expected } = readOnlySample();
    await using repo = await openFolder(handleOf(folder), { memory: 512 * 1024, verify: true });
    const found = new Map();
    for await (const object of repo.objects.scan()) found.set(object.hexsha, object.data ?? (await object.read()));
    assert.deepEqual(found, new Map(expected.objects.map(({ hexsha, data }) => [hexsha, data])));
  });

  it('reads symbolic refs, root refs, reflogs and upstreams, and reports a broken ref', async () => {
    const folder = readOnlySample().copy();
    git(folder, ['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/naïve/topic']);
    git(folder, ['update-ref', 'ORIG_HEAD', 'main~3']);
    git(folder, ['branch', '-q', '--set-upstream-to', 'naïve/topic', 'main']);
    await using repo = await openFolder(handleOf(folder));
    for (const revision of ['origin', 'ORIG_HEAD', 'main@{0}', 'main@{u}'])
      assert.equal(await repo.resolve(revision), git(folder, ['rev-parse', revision]));
    assert.ok((await collect(repo.refs.reflogNames())).includes('refs/heads/main'));
    assert.deepEqual(await namesOf(repo.refs.list('refs/remotes/')), ['refs/remotes/origin/HEAD']);

    for (const name of ['bad', 'a b', 'main.lock'])
      fs.writeFileSync(path.join(folder, 'refs/heads', name), 'nonsense\n');
    await assert.rejects(repo.refs.read('refs/heads/bad'), { code: 'ERR_CORRUPT_OBJECT' });
    const broken = [];
    assert.deepEqual(await namesOf(repo.refs.list('refs/heads/', { onBroken: (name) => broken.push(name) })), [
      'refs/heads/main',
      'refs/heads/naïve/topic',
    ]);
    assert.deepEqual(broken, ['refs/heads/a b', 'refs/heads/bad']);
  });

  it('reads a reftable stack, with its deletions and reflogs', async () => {
    const { copy, tip } = readOnlySample();
    const folder = copy();
    const refs = [
      { name: 'HEAD', target: 'refs/heads/b' },
      { name: 'refs/heads/a', hexsha: tip },
      { name: 'refs/heads/b', hexsha: tip },
    ];
    const logs = [{ name: 'refs/heads/b', index: 1, before: '0'.repeat(40), after: tip, message: 'made' }];
    convertToReftable(folder, [{ refs, logs }, { refs: [{ name: 'refs/heads/a' }] }]);
    await using repo = await openFolder(handleOf(folder));
    assert.deepEqual([await repo.resolve('HEAD'), await repo.resolve('b@{0}')], [tip, tip]);
    assert.deepEqual(await namesOf(repo.refs.list()), ['refs/heads/b']);
  });

  it('takes a file afresh when git has touched it, and follows a gc', async () => {
    const sample = readOnlySample();
    const folder = sample.copy();
    await using repo = await openFolder(handleOf(folder), { memory: 64 * 1024 });
    await repo.objects.read(await repo.resolve('v1.0'));
    fs.utimesSync(packOf(folder), 1, 1);
    await assertSameObjects(repo, sample);
    git(folder, ['tag', 'later', 'main']);
    git(folder, ['gc', '-q']);
    await assertSameObjects(repo, sample);
    assert.equal(await repo.resolve('later'), sample.tip);
  });

  it('asks for the folder again when a file of a list has changed', async () => {
    const { copy, expected } = readOnlySample();
    const folder = copy();
    await using repo = await openFolder(fileListOf(folder));
    fs.utimesSync(packOf(folder), 1, 1);
    await assert.rejects(repo.objects.read(expected.file), {
      code: 'ERR_IO_FAILURE',
      message: /choose the folder again/,
    });
  });

  it('does not take a folder that it may not read for an empty one', async () => {
    const denied = {
      ...handleOf(tempFolder()),
      getDirectoryHandle: () => Promise.reject(new DOMException('no permission', 'NotAllowedError')),
    };
    await assert.rejects(openFolder(denied), { code: 'ERR_IO_FAILURE', message: /no permission/ });
  });

  it('refuses writes, and what is no repository or no folder', async () => {
    await using repo = await openFolder(handleOf(readOnlySample().folder));
    await assert.rejects(repo.objects.store(blob('new')), { code: 'ERR_UNSUPPORTED_OPERATION' });
    await assert.rejects(repo.refs.delete('refs/heads/main'), { code: 'ERR_UNSUPPORTED_OPERATION' });
    const folder = tempFolder();
    await assert.rejects(openFolder(handleOf(folder)), { code: 'ERR_NOT_A_REPOSITORY' });
    fs.writeFileSync(path.join(folder, '.git'), 'gitdir: ../elsewhere\n');
    await assert.rejects(openFolder(handleOf(folder)), { code: 'ERR_NOT_A_REPOSITORY', message: /linked work tree/ });
    for (const input of [undefined, null, 'a/path', [], [new File([], 'a')], { isDirectory: false, name: 'a' }])
      await assert.rejects(openFolder(input), { code: 'ERR_INVALID_ARGUMENT' });
  });
});
