import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { mock } from 'node:test';
import { connectDeltas, DeltaApplyReader, StreamBudget } from '../../../../streams/index.js';
import { applyInstructions, buildDelta, copy } from '../../../support/delta.js';
import { seededBytes } from '../../../support/random.js';
import { tempFolder } from '../../../support/temp.js';
import { budgetOf, closed, collect, fileOf, inPieces, settled } from '../../support.js';

describe('DeltaApplyReader', () => {
  const size = 1 << 20;
  const base = seededBytes('reader', size);
  const forward = [copy(0, 1000), 'edit', copy(5000, size - 5000)];
  const swapped = [copy(size / 2, size / 2), seededBytes('literal', 100000), copy(0, size / 2)];

  async function readerOf(instructions, budget, { source = inPieces(base, 10000), signal } = {}) {
    return new DeltaApplyReader(await connectDeltas([buildDelta(size, instructions)], { budget }), source, { signal });
  }

  afterEach(() => mock.restoreAll());

  it('needs no disk while the copies move forward', async () => {
    const budget = budgetOf(16384);
    const reader = await readerOf(forward, budget);
    assert.equal(reader.size, size - 3996);
    assert.deepEqual(await collect(reader), applyInstructions(base, forward));
    assert.equal(budget.metrics.tempBytesWritten, 0);
  });

  it('saves only the part of the base that a copy goes back to', async () => {
    const budget = budgetOf(0);
    const instructions = [copy(0, size), copy(300000, 20000)];
    assert.deepEqual(await collect(await readerOf(instructions, budget)), applyInstructions(base, instructions));
    const written = budget.metrics.tempBytesWritten;
    assert.ok(written >= 20000 && written < 21000, `${written} bytes`);
  });

  it('keeps its temporary files out of the folder, so that a killed process leaves none', async () => {
    const budget = budgetOf(0);
    const reader = await readerOf(swapped, budget);
    await once(reader, 'readable');
    assert.deepEqual([budget.metrics.openFiles, fs.readdirSync(budget.tmpdir)], [2, []]);
    await closed(reader.destroy());
  });

  it('takes the base no faster than it is read', async () => {
    let taken = 0;
    function* zeros() {
      for (const piece = Buffer.alloc(4096); taken < size; taken += piece.length) yield piece;
    }
    const reader = await readerOf(forward, budgetOf(16384), { source: zeros() });
    await once(reader, 'readable');
    assert.ok((await settled(() => taken)) < size / 8, `${taken} bytes`);
    assert.equal((await collect(reader)).length, reader.size);
  });

  it('makes a result far larger than its base no faster than it is read', async () => {
    const reader = await readerOf(Array(5000).fill(copy(0, size)), budgetOf(size));
    await once(reader, 'readable');
    assert.ok((await settled(() => reader.readableLength)) <= size / 8);
    await closed(reader.destroy());
  });

  const endings = {
    'read to its end': (reader) => collect(reader),
    'destroyed unread': (reader) => reader.destroy(),
    'destroyed while it waits for the disk': (reader) => (reader.read(), reader.destroy()),
    'destroyed half read': (reader) => once(reader, 'readable').then(() => reader.destroy()),
    'left by a loop': async (reader) => {
      for await (const chunk of reader) if (chunk.length > 0) break;
    },
    aborted: async (reader, abort) => {
      await once(reader, 'readable');
      abort.abort();
      await assert.rejects(collect(reader), { name: 'AbortError' });
    },
  };
  for (const [ending, end] of Object.entries(endings)) {
    it(`has released memory, temporary files and base by "close" when ${ending}`, async () => {
      const budget = budgetOf(32768);
      const abort = new AbortController();
      const source = fs.createReadStream(fileOf(base));
      const reader = await readerOf(swapped, budget, { source, signal: abort.signal });
      assert.deepEqual([budget.available, budget.metrics.openFiles], [0, 1]);
      await end(reader, abort);
      await closed(reader);
      assert.deepEqual([budget.available, budget.metrics.openFiles, source.destroyed], [32768, 0, true]);
    });
  }

  it('closes while its base is silent', async () => {
    const budget = budgetOf(0);
    const source = new PassThrough();
    const reader = await readerOf(swapped, budget, { source });
    reader.resume();
    await settled(() => source.listenerCount('readable'));
    await closed(reader.destroy());
    assert.equal(budget.metrics.openFiles, 0);
  });

  it('never gives the whole result when the base fails at its very end', async () => {
    function* failingLast() {
      yield base;
      throw new Error('bad checksum');
    }
    const reader = await readerOf([copy(0, 100)], budgetOf(0), { source: failingLast() });
    reader.on('data', () => assert.fail('the result is not vouched for'));
    assert.equal((await once(reader, 'error'))[0].message, 'bad checksum');
  });

  it('reports a base that fails before it is read', async () => {
    const source = fs.createReadStream(path.join(tempFolder(), 'absent'));
    const reader = await readerOf(forward, new StreamBudget(), { source });
    await closed(source);
    await assert.rejects(collect(reader), { code: 'ENOENT' });
  });

  it('names the folder and the option when the temporary disk is full', async () => {
    const budget = budgetOf(0);
    const reader = await readerOf(swapped, budget);
    const full = Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
    mock.method(fs, 'write', (...args) => setImmediate(args.at(-1), full));
    const expected = {
      code: 'ERR_IO_FAILURE',
      systemCode: 'ENOSPC',
      message: `cannot write a temporary file (option tmpdir) in ${budget.tmpdir}: ENOSPC: no space left on device`,
    };
    await assert.rejects(collect(reader), expected);
    await assert.rejects(readerOf(swapped, budget), expected);
    await closed(reader);
    assert.equal(budget.metrics.openFiles, 0);
  });

  it('shares one budget among many streams, none of which waits for another', async () => {
    const budget = budgetOf(size);
    const readers = await Promise.all(Array.from({ length: 6 }, () => readerOf(swapped, budget)));
    assert.equal(budget.metrics.tempBytesWritten, 0);
    await Promise.all(readers.map((reader) => once(reader, 'readable')));
    assert.ok(budget.available >= 0 && budget.metrics.tempBytesWritten > 2 * size);
    const expected = applyInstructions(base, swapped);
    for (const reader of readers.reverse()) assert.deepEqual(await collect(reader), expected);
    await Promise.all(readers.map(closed));
    assert.equal(budget.available, size);
  });

  it('is stopped by its budget even when nobody listens', async () => {
    const budget = budgetOf(0);
    const reader = await readerOf(swapped, budget);
    await once(reader, 'readable');
    await budget.stopAll(new Error('closed'));
    assert.deepEqual([reader.errored.message, budget.metrics.openFiles], ['closed', 0]);
  });
});
