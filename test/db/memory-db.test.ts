import assert from 'node:assert/strict';
import { CompoundDB, GitDB, MemoryDB } from '../../lib/index.js';
import { TIGHT } from '../support/contract/store.js';
import { blob, fill, storeSample } from '../support/contract/store-sample.js';
import { initRepository, objectsOf } from '../support/git.js';

describe('MemoryDB.streamCopy', () => {
  it('copies small and streamed objects to where git reads them, and counts the new ones', async () => {
    const { objects } = storeSample();
    const repository = initRepository({ bare: true });
    await using target = await GitDB.open(repository);
    await using staging = await fill(new MemoryDB(TIGHT), { objects });
    const [{ hexsha }] = objects;
    assert.equal(await staging.streamCopy([hexsha, hexsha], target), 1);
    assert.equal(await staging.streamCopy(staging.shaIter(), target), objects.length - 1);
    assert.deepEqual(objectsOf(repository), objects);
  });

  it('copies nothing if an id is absent or the formats differ', async () => {
    const [staging, target] = [new MemoryDB(), new MemoryDB()];
    const { hexsha } = await staging.store(blob('content'));
    await assert.rejects(staging.streamCopy([hexsha, 'f'.repeat(40)], target), { code: 'ERR_BAD_OBJECT' });
    assert.equal(await target.size(), 0);
    const other = new MemoryDB({ objectFormat: 'sha256' });
    await assert.rejects(staging.streamCopy([hexsha], other), { code: 'ERR_INVALID_ARGUMENT' });
  });
});

describe('CompoundDB', () => {
  it('sees later writes to a member, sums their metrics, and closes them', async () => {
    const { folder, objects } = storeSample();
    const members = [new MemoryDB(), await GitDB.open(folder)];
    const db = new CompoundDB(members);
    assert.deepEqual(db.databases(), members);
    const { hexsha } = await members[0].store(blob('staged'));
    assert.equal((await db.read(hexsha)).data.toString(), 'staged');
    await db.read(objects[0].hexsha);
    assert.ok(db.metrics().bytesRead > 0);
    await db.close();
    for (const member of members) await assert.rejects(member.size(), { code: 'ERR_ALREADY_CLOSED' });
  });

  it('refuses members of different formats, and anything that is no database', () => {
    for (const other of [new MemoryDB({ objectFormat: 'sha256' }), '.git'])
      assert.throws(() => new CompoundDB([new MemoryDB(), other]), { code: 'ERR_INVALID_ARGUMENT' });
  });
});
