import assert from 'node:assert/strict';
import { connectDeltas } from '../../../../streams/index.js';
import { buildDelta, copy } from '../../../support/delta.js';
import { collect, malformed } from '../../support.js';

describe('DeltaChunkList', () => {
  const base = Buffer.from('0123456789');
  const deltas = [
    buildDelta(9, [copy(0, 2), copy(2, 3), 'X', copy(6, 3)]),
    buildDelta(10, [copy(5, 3), 'abc', copy(0, 3)]),
  ];
  const chunk = (offset, size, baseOffset) => ({ offset, size, baseOffset });

  it('lists its chunks, with neighbouring copies merged', async () => {
    await using list = await connectDeltas(deltas);
    assert.deepEqual([...list], [chunk(0, 3, 5), chunk(3, 2), chunk(5, 1), chunk(6, 3, 0)]);
    assert.deepEqual([list.length, list.lbound(), list.rbound(), list.size()], [4, 0, 9, 9]);
  });

  it('has the bounds of its range', async () => {
    await using list = await connectDeltas(deltas, { start: 2, end: 4 });
    assert.deepEqual([list.lbound(), list.rbound(), list.size(), ...list], [2, 4, 2, chunk(2, 1, 7), chunk(3, 1)]);
  });

  it('joins literal runs when compressed, and can be applied again and again', async () => {
    await using list = await connectDeltas(deltas);
    assert.equal(String(await collect(list.apply(base))), '567abX012');
    assert.deepEqual([...(await list.compress())], [chunk(0, 3, 5), chunk(3, 3), chunk(6, 3, 0)]);
    assert.equal(String(await collect(list.apply(base))), '567abX012');
  });

  it('checks its size and its chunks', async () => {
    await using list = await connectDeltas(deltas);
    list.checkIntegrity(9);
    assert.throws(() => list.checkIntegrity(10), malformed(/makes 9 bytes, not 10/));
    list.plan.table.push(8, 3);
    assert.throws(() => list.checkIntegrity(), malformed(/chunk 4 lies outside/));
  });

  it('cannot be changed while it plays, or used once closed', async () => {
    const list = await connectDeltas(deltas);
    const playing = list.apply(base);
    await playing.next();
    await assert.rejects(list.compress(), { code: 'ERR_INVALID_ARGUMENT' });
    await assert.rejects(list.close(), { code: 'ERR_INVALID_ARGUMENT' });
    await playing.return();
    await list.close();
    await list.close();
    assert.throws(() => list.size(), { code: 'ERR_ALREADY_CLOSED' });
  });
});
