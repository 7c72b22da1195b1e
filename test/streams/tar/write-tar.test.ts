import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { encodeHeader } from '../../../streams/tar/header.js';
import { writeTar } from '../../../streams/tar/write-tar.js';

// Whole archives are compared with git's in test/cli/commands/archive.test.ts.
describe('the tar writer', () => {
  const file = { type: 'file', path: 'a', mode: 0o644, id: 'id' };
  const sizeIn = (block) => block.toString('latin1', 124, 135);

  it('moves a size of 8 GiB or more into a pax record', () => {
    const largest = encodeHeader({ ...file, size: 2 ** 33 - 1 }, 0);
    assert.deepEqual([largest.length, sizeIn(largest)], [512, '77777777777']);
    const header = encodeHeader({ ...file, size: 2 ** 33 }, 0);
    assert.equal(header.toString('latin1', 512, 1024), '19 size=8589934592\n'.padEnd(512, '\0'));
    assert.deepEqual([header.toString('latin1', 156, 157), sizeIn(header.subarray(1024))], ['x', '00000000000']);
  });

  it('refuses content that does not have the size in its header', async () => {
    for (const text of ['a', 'abc']) {
      const entries = Readable.from([{ ...file, size: 2, content: [Buffer.from(text)] }]);
      await assert.rejects(writeTar(entries, { mtime: 0 }).next(), /does not have its 2 bytes/);
    }
  });
});
