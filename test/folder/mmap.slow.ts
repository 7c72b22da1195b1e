import assert from 'node:assert/strict';
import { describeStore } from '../support/contract/store.js';
import { stores } from '../support/contract/store-factories.js';
import { collect, storeSample } from '../support/contract/store-sample.js';

for (const name of ['PackedDB', 'ReferenceDB', 'GitDB']) {
  const [open, traits] = stores[name];
  describeStore(`mapped ${name}`, (sample, options) => open(sample, { ...options, mmap: true }), traits);
}

describe('a mapped pack', () => {
  it('is read with no system call, and holds no descriptor', async () => {
    await using db = stores.PackedDB[0](storeSample(), { mmap: true });
    assert.equal((await collect(db.scan())).length, storeSample().objects.length);
    const { bytesRead, openFiles } = db.metrics();
    assert.deepEqual({ bytesRead, openFiles }, { bytesRead: 0, openFiles: 0 });
  });
});
