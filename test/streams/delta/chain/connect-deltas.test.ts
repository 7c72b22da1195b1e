import assert from 'node:assert/strict';
import fc from 'fast-check';
import { connectDeltas, DeltaApplyReader } from '../../../../streams/index.js';
import { buildDelta, copy } from '../../../support/delta.js';
import { seededBytes } from '../../../support/random.js';
import { budgetOf, collect, inPieces, malformed, readInSteps } from '../../support.js';
import { chainOf, linkShapes } from './chains.js';

const untouchable = { [Symbol.iterator]: () => assert.fail('this input must not be read') };

/** Merges and plays a chain, and says which fallbacks that took. */
async function assertPlays(base, { deltas, result }, { memory, start, end, pieceSize, readSize, compress }) {
  const budget = budgetOf(memory);
  const list = await connectDeltas(
    deltas.map((delta) => inPieces(delta, pieceSize)),
    { budget, start, end },
  );
  if (compress) await list.compress();
  const expected = result.subarray(start, end);
  list.checkIntegrity(expected.length);
  const connected = budget.metrics.tempBytesWritten;
  const literalsSpilled = memory === 0 && list.plan.literals.size > 0;
  // With no memory every literal is written once, so what else was written is chunks.
  const listSpilled = memory === 0 && !compress && connected > list.plan.literals.size;

  assert.deepEqual(await readInSteps(new DeltaApplyReader(list, inPieces(base, pieceSize)), readSize), expected);
  assert.deepEqual([budget.available, budget.metrics.openFiles, budget.running.size], [memory, 0, 0]);
  const written = budget.metrics.tempBytesWritten;
  return { literalsSpilled, listSpilled, baseSpilled: written > connected, inMemory: written === 0 };
}

describe('connectDeltas', () => {
  const ranges = fc.option(fc.tuple(fc.nat(1100), fc.nat(1100)), { freq: 2 });

  async function assertAnyChain({ baseSize, count, pieceSizes, numRuns, examples }) {
    const seen = new Set();
    const settings = fc.record({
      memory: fc.constantFrom(0, 16384, 49152, 1 << 23),
      pieceSize: fc.constantFrom(...pieceSizes),
      readSize: fc.oneof(fc.constantFrom(undefined, 1, 4, 16, 8191, 8192), fc.integer({ min: 1, max: 40000 })),
      compress: fc.boolean(),
    });
    const chains = fc.array(linkShapes(count), { minLength: 1, maxLength: 4 });
    await fc.assert(
      fc.asyncProperty(baseSize, chains, ranges, settings, async (size, shapes, range, options) => {
        const base = seededBytes(size, size);
        const chain = chainOf(base, shapes);
        const [start, end] = (range ?? [])
          .map((part) => Math.floor((part * chain.result.length) / 1000))
          .sort((a, b) => a - b);
        const outcome = await assertPlays(base, chain, { ...options, start, end });
        for (const [name, happened] of Object.entries(outcome)) if (happened) seen.add(name);
      }),
      { numRuns, examples },
    );
    return seen;
  }

  it('equals applying the deltas in turn, for short lists', async () => {
    const seen = await assertAnyChain({
      baseSize: fc.nat(600),
      count: fc.nat(30),
      pieceSizes: [1, 7, 128, 1e6],
      numRuns: 250,
    });
    assert.deepEqual([...seen].sort(), ['baseSpilled', 'inMemory', 'literalsSpilled']);
  });

  it('equals applying the deltas in turn, for lists longer than the budget', async () => {
    const shape = { seed: 1, count: 9000, longest: 9, literalPercent: 10, forward: false };
    const examples = [0, 16384].map((memory) => [50000, [shape, shape, shape], null, { memory, pieceSize: 1e6 }]);
    const [baseSize, count] = [fc.integer({ min: 1, max: 200000 }), fc.integer({ min: 4000, max: 9000 })];
    const seen = await assertAnyChain({ baseSize, count, pieceSizes: [1000, 1e6], numRuns: 14, examples });
    for (const fallback of ['listSpilled', 'literalsSpilled', 'baseSpilled']) assert.ok(seen.has(fallback), fallback);
  });

  it('gives every range of one chain', async () => {
    const base = seededBytes('ranges', 40);
    const shapes = [1, 2, 3].map((seed) => ({ seed, count: 5, longest: 9, literalPercent: 30, forward: false }));
    const { deltas, result } = chainOf(base, shapes);
    for (let start = 0; start <= result.length + 1; start++) {
      for (let end = start; end <= result.length + 1; end++) {
        await using list = await connectDeltas(deltas, { start, end });
        assert.deepEqual(await collect(list.apply(base)), result.subarray(start, end));
      }
    }
  });

  it('merges a chain 2,000 deep', async () => {
    const base = seededBytes('deep', 3001);
    const rotate = buildDelta(3001, [copy(1, 3000), copy(0, 1)]);
    await using list = await connectDeltas(Array(2000).fill(rotate));
    assert.equal(list.length, 2);
    assert.deepEqual(await collect(list.apply(base)), Buffer.concat([base.subarray(2000), base.subarray(0, 2000)]));
  });

  it('takes no older delta, and no base, once no copy is left', async () => {
    const deltas = [buildDelta(9, [copy(4, 3), '!']), buildDelta(50, [copy(0, 4), 'hello']), untouchable];
    await using list = await connectDeltas(deltas);
    assert.equal(String(await collect(list.apply(untouchable))), 'hel!');
  });

  it('reads deltas and base only as far as a range needs', async () => {
    const base = seededBytes('lazy', 100000);
    const delta = buildDelta(base.length, [copy(0, 50000), seededBytes('tail', 100000)]);
    function* firstPartOf(bytes) {
      yield bytes.subarray(0, 1000);
      assert.fail('the range needs no more');
    }
    await using list = await connectDeltas([firstPartOf(delta)], { start: 10, end: 900 });
    assert.deepEqual(await collect(list.apply(firstPartOf(base))), base.subarray(10, 900));
  });

  it('keeps only the part of a huge middle link that a small tip uses', async () => {
    const budget = budgetOf(0);
    const middle = seededBytes('middle', 500000);
    const tip = buildDelta(500000, [copy(499990, 10), copy(0, 10)]);
    await using list = await connectDeltas([tip, buildDelta(1, [middle])], { budget });
    assert.deepEqual(
      await collect(list.apply(untouchable)),
      Buffer.concat([middle.subarray(-10), middle.subarray(0, 10)]),
    );
    assert.ok(budget.metrics.tempBytesWritten < 1000, `${budget.metrics.tempBytesWritten} bytes`);
  });

  it('follows offsets past 4 GiB in the result', async () => {
    const base = seededBytes('wide', 65536);
    const older = buildDelta(65536, [...Array(65537).fill(copy(0, 65536)), 'end']);
    await using far = await connectDeltas([older], { start: 2 ** 32 + 65530 });
    assert.deepEqual([far.lbound(), far.rbound()], [2 ** 32 + 65530, 2 ** 32 + 65539]);
    assert.deepEqual(await collect(far.apply(base)), Buffer.concat([base.subarray(-6), Buffer.from('end')]));

    await using across = await connectDeltas([buildDelta(2 ** 32 + 65539, [copy(2 ** 32 - 4, 8)]), older]);
    assert.deepEqual(await collect(across.apply(base)), Buffer.concat([base.subarray(-4), base.subarray(0, 4)]));
  });

  it('follows offsets past 4 GiB in the base', async () => {
    const piece = Buffer.alloc(1 << 20);
    function* numberedPieces() {
      for (let n = 0; n <= 4096; n++)
        yield piece.fill(`${n}`.padStart(4), 0, 4).fill(`${n}`.padStart(4), piece.length - 4);
    }
    const delta = buildDelta(4097 * 2 ** 20, [copy(2 ** 32 - 4, 8), copy(2 ** 31, 4), copy(2 ** 32 - 2, 6)]);
    await using list = await connectDeltas([delta], { budget: budgetOf(0) });
    assert.equal(String(await collect(list.apply(numberedPieces()))), '40954096' + '2048' + '954096');
  });

  it('refuses links that do not fit, and lets go of what it held', async () => {
    const budget = budgetOf(0);
    const deltas = [buildDelta(4, ['literal', copy(0, 4)]), buildDelta(1, ['five!'])];
    await assert.rejects(connectDeltas(deltas, { budget }), malformed(/base of 4 bytes, not 5/));
    assert.deepEqual([budget.metrics.tempBytesWritten, budget.metrics.openFiles], [7, 0]);
  });

  it('refuses an empty chain and a bad range, and stops when aborted', async () => {
    const deltas = [buildDelta(0, ['abc'])];
    await assert.rejects(connectDeltas([]), { code: 'ERR_INVALID_ARGUMENT' });
    await assert.rejects(connectDeltas(deltas, { start: 2, end: 1 }), { code: 'ERR_INVALID_ARGUMENT' });
    await assert.rejects(connectDeltas(deltas, { signal: AbortSignal.abort() }), { name: 'AbortError' });
  });
});
