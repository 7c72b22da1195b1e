import assert from 'node:assert/strict';
import { newConnectivityTable } from '../../../lib/object/links/connectivity-table.js';
import { seededBytes } from '../../support/random.js';

describe('newConnectivityTable', () => {
  for (const [spread, lowest, range] of [
    ['evenly spread', 0, 256],
    ['all low', 0, 1],
    ['all high', 255, 1],
  ]) {
    it(`keeps every id, and no more, when they are ${spread}`, async () => {
      const ids = Array.from({ length: 3000 }, (_, n) => seededBytes(n, 20).fill(lowest + (n % range), 0, 1));
      ids.sort(Buffer.compare);
      async function* lists() {
        yield Buffer.alloc(0);
        for (let at = 0; at < ids.length; at += 7) yield Buffer.concat(ids.slice(at, at + 7));
      }
      const connectivity = await newConnectivityTable('sha1', lists(), []);
      assert.deepEqual(Buffer.from(connectivity.rows.ids), Buffer.concat(ids));
      assert.equal(connectivity.hashed.length, ids.length);
    });
  }
});
