import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { GitDB, MemoryDB } from '../../lib/index.js';
import { storeSample } from '../support/contract/store-sample.js';

function isInstalled(name) {
  try {
    return Boolean(createRequire(import.meta.url).resolve(name));
  } catch {
    return false;
  }
}

describe('database options', () => {
  it('are refused by name when out of range', () => {
    const bad = { memory: 100, maxOpenFiles: 1, maxReadSize: -1, threads: 0.5, tmpdir: '', objectFormat: 'md5' };
    for (const [name, value] of Object.entries(bad))
      assert.throws(() => new MemoryDB({ [name]: value }), { code: 'ERR_INVALID_ARGUMENT', message: new RegExp(name) });
  });

  // .ci/checks/mmap.sh runs the whole contract with the package installed.
  it('mmap works or says what to install', async () => {
    const opening = GitDB.open(storeSample().folder, { mmap: true });
    if (!isInstalled('@riaskov/mmap-io'))
      return assert.rejects(opening, { code: 'ERR_UNSUPPORTED_OPERATION', message: /npm install @riaskov\/mmap-io/ });
    await using db = await opening;
    assert.equal(await db.size(), storeSample().objects.length);
  });
});
