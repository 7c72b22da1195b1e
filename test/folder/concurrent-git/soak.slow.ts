import assert from 'node:assert/strict';
import { soak } from './soak.js';

it('reads beside a git that repacks 200 times, with no miss and no growth', async () => {
  const growth = await soak(200);
  assert.ok(growth < 2 ** 20, `${growth} more bytes are retained`);
}).timeout(300_000);
