import assert from 'node:assert/strict';
import path from 'node:path';
import { IndexedPackReader } from '../../../dist/lib/pack/read/indexed-pack.js';
import { segmentsUpTo } from '../../../dist/lib/pack/read/offset-order.js';
import { Resources } from '../../../dist/lib/pack/resources.js';
import { sharedPackOf } from '../../../dist/lib/pack/threads/job.js';
import { runOnWorkers } from '../../../dist/lib/pack/threads/pool.js';
import { copy } from '../../support/delta.js';
import { git, initRepository } from '../../support/git.js';
import { writePack } from '../../support/pack-builder.js';

// Built files, since a worker cannot load TypeScript.

const TYPES = [undefined, 'commit', 'tree', 'blob', 'tag'];

describe('reading headers on a worker', () => {
  it('gives the types and sizes that git does, when the calling thread reads none', async () => {
    const repository = initRepository({ bare: true });
    const folder = path.join(repository, 'objects/pack');
    const entries = Array.from({ length: 3000 }, (_, n) => {
      const own = Buffer.from(`${n} `.repeat(1 + (n % 50)));
      if (n % 3 === 0) return { type: TYPES[1 + (n % 4)], data: own };
      return { [n % 2 ? 'ofs' : 'ref']: n - 1, delta: [copy(0, 2), own] };
    });
    writePack(folder, entries, { name: 'pack-headers' });

    const resources = new Resources({});
    const { entries: reader, index } = IndexedPackReader.ofFiles(path.join(folder, 'pack-headers'), resources);
    try {
      const cells = new Uint32Array(new SharedArrayBuffer(4 * index.count));
      for (const { offsets, positions, column } of segmentsUpTo(index, reader.end, 1000)) {
        const headers = { offsets, positions, cells, nextRank: column(Int32Array, 1) };
        await runOnWorkers(1, { pack: sharedPackOf(reader), index: index.source.name, headers }, resources);
      }
      const lines = Array.from(cells, (cell) => `${TYPES[cell % 8]} ${Math.floor(cell / 8)}`);
      const expected = git(repository, [
        'cat-file',
        '--batch-all-objects',
        '--batch-check=%(objecttype) %(objectsize)',
      ]);
      assert.deepEqual(lines, expected.split('\n'));
    } finally {
      await resources.close();
    }
  });
});
