import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openHttp, walkCommits } from '../../../lib/browser/index.js';
import { commitChanges, copy, openRepository } from '../../../lib/index.js';
import { openBucket } from '../../../lib/bucket/index.js';
import { blob, collect } from '../../support/contract/store-sample.js';
import { git, initRepository, writeObject } from '../../support/git.js';
import { importCommits } from '../../support/history.js';
import { convertToReftable } from '../../support/reftable.js';
import { tempFolder } from '../../support/temp.js';
import { assertSameAsGit, readOnlySample } from '../read-only-sample.js';
import { startHost, stopHosts } from './quirky-host.js';

const open = async (folder, options?, quirks?) => openHttp((await startHost(folder, quirks)).url, options);

describe('openHttp', () => {
  after(stopHosts);

  for (const objectFormat of ['sha1', 'sha256']) {
    it(`reads packs, loose objects, refs and history as git does (${objectFormat})`, async () => {
      const sample = readOnlySample(objectFormat);
      await using repo = await open(sample.folder);
      assert.equal(repo.objects.objectFormat, objectFormat);
      await assertSameAsGit(repo, sample);
    });
  }

  it('reads the layout of a bucket, with its chunked blobs, and sees later writes', async () => {
    const [sample, folder] = [readOnlySample(), tempFolder()];
    await using bucket = await openBucket(`bucket:${folder}`, {
      create: true,
      largeBlobSize: 100_000,
      chunkSize: 65_536,
    });
    await using source = await openRepository(sample.folder);
    await copy(source, bucket);
    assert.ok(fs.existsSync(path.join(folder, 'chunks')));
    await using repo = await open(folder, {}, { missing: 403, labelsGzip: true });
    await assertSameAsGit(repo, sample);
    const { hexsha } = await bucket.objects.store(blob('later'));
    assert.equal((await repo.objects.read(hexsha)).data.toString(), 'later');
  });

  it('reads refs from a reftable, since HEAD is only there', async () => {
    const { copy, tip } = readOnlySample();
    const folder = copy();
    convertToReftable(folder, [
      {
        refs: [
          { name: 'HEAD', target: 'refs/heads/x' },
          { name: 'refs/heads/x', hexsha: tip },
        ],
      },
    ]);
    await using repo = await open(folder);
    assert.equal(await repo.resolve('HEAD'), tip);
  });

  it('ends history at the boundary of a shallow clone', async () => {
    const folder = tempFolder();
    git(folder, ['clone', '-q', '--bare', '--depth=2', `file://${readOnlySample().folder}`, '.']);
    git(folder, ['update-server-info']);
    await using repo = await open(folder);
    const commits = await collect(walkCommits(repo, { include: ['HEAD'] }));
    assert.equal(commits.map(({ hexsha }) => hexsha).join('\n'), git(folder, ['rev-list', 'HEAD']));
  });

  describe('on a long history', () => {
    let folder, ids;
    before(() => {
      folder = initRepository({ bare: true });
      const files = (at) => Object.fromEntries([0, 1, 2, 3, 4, 5, 6, 7].map((n) => [`f${n}`, `${at} ${n}`]));
      ids = importCommits(
        folder,
        Array.from({ length: 2000 }, (_, at) => ({ parents: at > 0 ? [at - 1] : [], files: files(at) })),
      );
      git(folder, ['update-server-info']);
    });

    it('reads a fraction of the index for one object, and no refs', async () => {
      const host = await startHost(folder);
      await using repo = await openHttp(host.url);
      assert.equal((await repo.objects.read(ids[1000])).type, 'commit');
      const ranges = host.requests
        .filter((request) => request.path.endsWith('.idx'))
        .map(({ headers }) => headers.range);
      const fetched = ranges.reduce((sum, range) => sum + 1 - range.match(/\d+/g).reduce((a, b) => a - b), 0);
      assert.ok(fetched < (20_000 * 28) / 3, `${fetched} bytes`);
      assert.ok(!host.requests.some((request) => request.path === 'info/refs'));
    });

    it('walks 2,000 commits in under 50 requests', async () => {
      const host = await startHost(folder);
      await using repo = await openHttp(host.url);
      assert.equal((await collect(walkCommits(repo, { include: ['main'] }))).length, 2000);
      assert.ok(host.requests.length < 50, `${host.requests.length} requests`);
    });
  });

  it('keeps refs for maxAge, or until updateCache', async () => {
    const { copy, tip } = readOnlySample();
    const folder = copy();
    await using live = await open(folder, { maxAge: 0 });
    await using still = await open(folder, { maxAge: Infinity }, { caches: /refs/ });
    assert.deepEqual([await live.resolve('main'), await still.resolve('main')], [tip, tip]);
    const parent = git(folder, ['rev-parse', 'main~']);
    git(folder, ['update-ref', 'refs/heads/main', parent]);
    git(folder, ['update-server-info']);
    assert.deepEqual([await live.resolve('main'), await still.resolve('main')], [parent, tip]);
    await still.objects.updateCache();
    assert.equal(await still.resolve('main'), parent);
  });

  it('does not report an object missing that an alternate may hold', async () => {
    const folder = readOnlySample().copy();
    const other = initRepository({ bare: true });
    fs.writeFileSync(path.join(folder, 'objects/info/alternates'), `${other}/objects\n`);
    await using repo = await open(folder);
    await assert.rejects(repo.objects.read(writeObject(other, 'blob', 'borrowed')), {
      code: 'ERR_IO_FAILURE',
      message: /alternates.*git repack -a/,
    });
    assert.equal((await repo.objects.info(await repo.resolve('main~'))).type, 'commit');
  });

  it('refuses every write', async () => {
    const { folder, tip, expected } = readOnlySample();
    await using repo = await open(folder);
    const refusal = { code: 'ERR_UNSUPPORTED_OPERATION', message: /for reading only/ };
    await assert.rejects(repo.objects.store(blob('new')), refusal);
    await assert.rejects(repo.objects.store(blob(expected.objects.find(({ type }) => type === 'blob').data)), refusal);
    await assert.rejects(repo.objects.storeMany([blob('new')]), refusal);
    await assert.rejects(repo.refs.update('refs/heads/new', tip), refusal);
    const author = { name: 'A', email: 'a@example.com' };
    await assert.rejects(
      commitChanges(repo, { ref: 'refs/heads/main', author, message: 'm', changes: { a: 'a' } }),
      refusal,
    );
  });

  it('refuses bad arguments, without repeating a secret', async () => {
    const { url } = await startHost(readOnlySample().folder);
    const calls = [
      [],
      [''],
      ['repo.git'],
      ['file:///repo.git'],
      [url.replace('//', '//user:secret@')],
      [url, { fetch: 1 }],
      [url, { maxAge: -1 }],
      [url, { timeout: 0 }],
      [url, { headers: { 'a b': 'secret' } }],
      [url, { memory: 1 }],
    ];
    for (const args of calls)
      await assert.rejects(
        openHttp(...args),
        (error) => error.code === 'ERR_INVALID_ARGUMENT' && !/secret/.test(error.message),
      );
  });
});
