import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gc, indexPack, openRepository, verify } from '../../lib/index.js';
import { Resources } from '../../lib/pack/resources.js';
import { MiB } from '../../streams/bytes/bytes.js';
import { assertFailure, gitdb, tryGitdb } from '../support/cli.js';
import { git, gitBytes, initRepository, writeObject } from '../support/git.js';
import { largeHistory } from '../support/large-history.js';
import { copyOf, idsOf } from '../support/maintenance.js';
import { tempFolder } from '../support/temp.js';

const memory = 64 * 1024;

function packFilesOf(folder) {
  const packs = path.join(folder, 'objects/pack');
  const names = fs.readdirSync(packs).filter((name) => /\.(pack|idx|rev)$/.test(name));
  return names.sort().map((name) => fs.readFileSync(path.join(packs, name)));
}

describe('a memory ceiling', () => {
  let history;
  before(() => (history = largeHistory(150, 100)));

  it('drops the threads that it has no room for', () => {
    const threadsWith = (memory) => new Resources({ memory, threads: 4 }).threads;
    assert.deepEqual([32 * MiB, 64 * MiB, 128 * MiB, 1024 * MiB, undefined].map(threadsWith), [1, 2, 3, 4, 4]);
  });

  it('takes what tables reserve from the delta base cache, and gives it back', () => {
    const { bases, memoryBudget } = new Resources({ memory: MiB });
    const content = { bytes: Buffer.alloc(10_000), start: 0, size: 10_000 };
    const entriesKept = () => {
      const keys = Array.from({ length: 200 }, (_, key) => key);
      for (const key of keys) bases.put(key, 1, content);
      return keys.filter((key) => bases.get(key)).length;
    };
    assert.ok(entriesKept() > 30);
    memoryBudget.reserve(MiB / 2);
    assert.ok(entriesKept() * content.size <= MiB / 8);
    memoryBudget.release(MiB / 2);
    assert.ok(entriesKept() > 30);
  });

  for (const flags of [['--delta-base-offset'], []]) {
    it(`indexes a pack of ${flags.length > 0 ? 'offset' : 'ref'} deltas in spilled tables, as git does`, async () => {
      const pack = gitBytes(history, ['pack-objects', '--all', '--stdout', ...flags], { input: '' });
      const [ours, theirs] = [initRepository({ bare: true }), initRepository({ bare: true })];
      git(theirs, ['index-pack', '--stdin', '--rev-index'], { input: pack });
      await using repo = await openRepository(ours, { memory });
      await indexPack(pack, { store: repo.objects, indexForm: { reverseIndex: true } });
      assert.deepEqual(packFilesOf(ours), packFilesOf(theirs));
    });
  }

  it('leaves gc and verify with the same result', async () => {
    const folder = largeHistory(400, 10);
    const reachable = idsOf(folder);
    writeObject(folder, 'blob', 'unreachable');
    await using repo = await openRepository(folder, { memory });
    assert.equal((await gc(repo, { prune: true, gracePeriod: 0 })).pruned, 1);
    assert.ok(repo.objects.metrics().tempBytesWritten > 0);
    assert.deepEqual(idsOf(folder), reachable);
    assert.deepEqual((await verify(repo)).faults, []);
  });

  it('finishes a gc without a temporary folder, with new deltas, changed-path filters and bitmaps', async () => {
    const [folder, tmpdir] = [copyOf(history), path.join(tempFolder(), 'absent')];
    for (const end of ['a', 'b']) writeObject(folder, 'blob', 'a line\n'.repeat(100) + end);
    const ids = idsOf(folder);
    git(folder, ['config', 'repack.writeBitmaps', 'true']);
    await using repo = await openRepository(folder, { memory: 3 * memory, tmpdir });
    await gc(repo, { prune: true });
    assert.deepEqual(idsOf(folder), ids);
    git(folder, ['commit-graph', 'verify']);
    git(folder, ['rev-list', '--test-bitmap', 'HEAD']);
  });

  it('blames the temporary folder, and not damage, when a prune cannot read a tree without it', async () => {
    const [folder, tmpdir] = [copyOf(history), path.join(tempFolder(), 'absent')];
    await using repo = await openRepository(folder, { memory: 4096, tmpdir });
    await assert.rejects(gc(repo, { prune: true, gracePeriod: 0 }), ({ message, cause }) => {
      assert.match(message, /^cannot prune: part of the history could not be read.*cannot create a temporary file/);
      return cause.file === tmpdir;
    });
    assert.deepEqual(idsOf(folder), idsOf(history));
  });

  it('is set by --memory, in the units of git', () => {
    assert.equal(gitdb(history, ['--memory', '32m', 'cat-file', '-t', 'HEAD']), 'commit');
    assertFailure(tryGitdb(history, ['--memory=32', 'stats']), 129, /--memory takes a size of 4k or more/);
  });
});
