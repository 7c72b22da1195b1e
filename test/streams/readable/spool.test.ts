import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import fc from 'fast-check';
import { StreamBudget } from '../../../streams/index.js';
import { Spool } from '../../../streams/readable/spool.js';
import { seededBytes } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { budgetOf, inPieces } from '../support.js';

describe('Spool', () => {
  const bytes = seededBytes('spool', 100000);

  function read(spool, start, end) {
    const target = Buffer.alloc(end - start + 1);
    spool.readSync(start, target, 1, end - start);
    return target.subarray(1);
  }

  afterEach(() => mock.restoreAll());

  it('gives back any run, wherever memory ends and the file begins', async () => {
    const runs = fc.array(fc.tuple(fc.nat(bytes.length), fc.nat(bytes.length)));
    await fc.assert(
      fc.asyncProperty(fc.nat(120000), fc.integer({ min: 3000, max: 70000 }), runs, async (memory, step, bounds) => {
        const budget = budgetOf(memory);
        const spool = new Spool(budget);
        for (const piece of inPieces(bytes, step)) await spool.append(piece);
        assert.ok(budget.metrics.tempBytesWritten >= bytes.length - memory);
        for (const [start, end] of [[0, bytes.length], ...bounds.map((pair) => pair.toSorted((a, b) => a - b))]) {
          assert.deepEqual(read(spool, start, end), bytes.subarray(start, end));
        }
        await spool.close();
        assert.deepEqual([budget.available, budget.metrics.openFiles], [memory, 0]);
      }),
      { numRuns: 40 },
    );
  });

  it('leaves the memory to others when it is known not to fit', async () => {
    const budget = budgetOf(50000);
    const spool = new Spool(budget, bytes.length);
    await spool.append(bytes);
    assert.deepEqual([budget.available, budget.metrics.tempBytesWritten], [50000, bytes.length]);
    await spool.close();
  });

  it('leaves no name behind on a file system without nameless files', async () => {
    const budget = budgetOf(0);
    const { openSync } = fs;
    mock.method(fs, 'openSync', (file, ...rest) => {
      if (file === budget.tmpdir) throw Object.assign(new Error('not supported'), { code: 'ENOTSUP' });
      return openSync(file, ...rest);
    });
    const spool = new Spool(budget);
    await spool.append(bytes);
    assert.deepEqual([fs.readdirSync(budget.tmpdir), read(spool, 5, 50)], [[], bytes.subarray(5, 50)]);
    await spool.close();
  });

  it('names a temporary folder that is missing', async () => {
    const tmpdir = path.join(tempFolder(), 'absent');
    const spool = new Spool(new StreamBudget({ memory: 0, tmpdir }));
    await assert.rejects(spool.append(bytes), { code: 'ERR_IO_FAILURE', systemCode: 'ENOENT', file: tmpdir });
  });

  it('can fall back on memory when the disk fills up, and gives back only what it reserved', async () => {
    const budget = budgetOf(20000);
    const spool = Spool.withMemoryFallback(budget);
    await spool.append(bytes.subarray(0, 60000));
    const write = mock.method(fs, 'write', (...args) => args.at(-1)(new Error('no space left')));
    try {
      await spool.append(bytes.subarray(60000, 70000));
      await spool.append(bytes.subarray(70000));
    } finally {
      write.mock.restore();
    }
    assert.deepEqual([read(spool, 0, bytes.length), write.mock.callCount(), budget.metrics.openFiles], [bytes, 1, 0]);
    await spool.close();
    assert.equal(budget.available, 20000);
  });

  it('cannot have a budget that is not a number of bytes', () => {
    for (const memory of [-1, 0.5, NaN, '8']) {
      assert.throws(() => new StreamBudget({ memory }), { code: 'ERR_INVALID_ARGUMENT' });
    }
  });
});
