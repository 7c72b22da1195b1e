import assert from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { MemoryBudget } from '../../../streams/memory/memory-budget.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { StreamBudget } from '../../../streams/readable/stream-budget.js';
import { isTestedRuntime } from '../../../streams/zlib/reused-inflater.js';
import { WINDOW_SIZE } from '../../../streams/zlib/seek/checkpoints.js';
import { primerFor } from '../../../streams/zlib/seek/primer.js';
import { CheckpointCache, SeekableContent } from '../../../streams/zlib/seek/seekable-content.js';
import { seededBytes, seededText } from '../../support/random.js';

const SIZE = 1 * MiB + 1000;
const SPACING = 64 * KiB;
const { Z_FIXED, Z_HUFFMAN_ONLY } = zlib.constants;

function cacheOf(windows = 100, limit = 100 * WINDOW_SIZE) {
  const budget = new MemoryBudget({ limit });
  return { cache: new CheckpointCache(budget, windows * WINDOW_SIZE), charged: () => limit - budget.available };
}

/** Content with close checkpoints, whose `bytesRead` counts the input. */
function open(deflated, { cache = cacheOf().cache, key = 'a', version = undefined, size = SIZE } = {}) {
  const source = new BufferSource('a test', deflated);
  const stream = { source, start: 0, limit: deflated.length, size, key, version };
  const content = new SeekableContent(stream, cache, new StreamBudget({ memory: 512 * KiB }), undefined);
  if (content.checkpoints.all.length === 0) content.checkpoints.spacing = SPACING;
  const read = source.read.bind(source);
  source.read = (target, offset) => ((content.bytesRead += target.length), read(target, offset));
  return Object.assign(content, { bytesRead: 0 });
}

const read = (content, start = 0, end = SIZE) => buffer(content.read({ start, end }));

describe('primerFor', () => {
  it('lets zlib begin a block at any bit', () => {
    const block = zlib.deflateRawSync('a block that starts in the middle of a byte');
    const number = BigInt(`0x${Buffer.from(block).reverse().toString('hex')}`);
    for (let bits = 0; bits < 8; bits++) {
      const shifted = ((number + 1n) << BigInt(8 - bits)) - 1n;
      const bytes = Buffer.from(shifted.toString(16).padStart(2 * block.length + 2, '0'), 'hex').reverse();
      const input = Buffer.concat([primerFor(bytes[0], bits), bytes.subarray(1)]);
      assert.deepEqual(zlib.inflateRawSync(input), zlib.inflateRawSync(block));
    }
  });
});

describe('SeekableContent', () => {
  let text, deflated;
  before(function () {
    if (!isTestedRuntime()) this.skip();
    text = seededText(1, SIZE);
    deflated = zlib.deflateSync(text, { level: 1, memLevel: 6 });
  });

  const mixed = () => Buffer.concat([seededBytes(1, 300_000), Buffer.alloc(300_000), text], SIZE);
  for (const [kind, contentOf, options] of [
    ['dynamic blocks', () => text, { level: 1, memLevel: 6 }],
    ['fixed blocks', () => text, { level: 1, strategy: Z_FIXED }],
    ['stored blocks', () => text, { level: 0, memLevel: 1, windowBits: 13 }],
    ['blocks of every kind', mixed, { level: 1, memLevel: 1 }],
    ['zeros', () => Buffer.alloc(SIZE), { strategy: Z_HUFFMAN_ONLY }],
  ]) {
    it(`resumes at each checkpoint in ${kind}`, async () => {
      const data = contentOf();
      const input = zlib.deflateSync(data, options);
      const content = open(input);
      assert.ok((await read(content)).equals(data));
      const inner = content.checkpoints.all.slice(0, -1);
      assert.ok(inner.length >= 10, `${inner.length} checkpoints`);
      for (const { position } of inner) {
        content.bytesRead = 0;
        assert.ok((await read(content, position, position + 99)).equals(data.subarray(position, position + 99)));
        assert.ok(content.bytesRead < input.length);
      }
      // Before the last block, a header that says so can fit as well as one that does not.
      assert.ok(inner.slice(0, -2).every(({ bits }) => typeof bits === 'number'));
      const { position } = inner[4];
      for (const [start, end] of [
        [position - 1, position],
        [position - 1, position + 1],
        [position + 5, SIZE],
        [1, position],
      ]) {
        assert.ok((await read(content, start, end)).equals(data.subarray(start, end)));
      }
    });
  }

  it('stops at a checksum between two checkpoints, and is checked against it', async () => {
    const stored = zlib.deflateSync(text, { level: 0 });
    const content = open(stored);
    content.checkpoints.spacing = 400_000;
    await read(content);
    const { position } = content.checkpoints.all[0];
    for (const at of [position + 300_000, position + 50]) {
      stored[stored.indexOf(text.subarray(at, at + 30))] ^= 1;
      const reading = read(content, position, position + 99);
      if (at > position + 99) assert.ok((await reading).equals(text.subarray(position, position + 99)));
      else await assert.rejects(reading, { message: /has changed/ });
    }
  });

  it('goes on recording from where an earlier range stopped', async () => {
    const content = open(deflated);
    await read(content, 500_000, 500_001);
    assert.ok(content.checkpoints.end < 600_000);
    assert.ok((await read(content, SIZE - 9)).equals(text.subarray(SIZE - 9)));
    assert.ok(content.checkpoints.end > SIZE - 2 * SPACING);
    content.bytesRead = 0;
    assert.ok((await read(content, 800_000, 800_009)).equals(text.subarray(800_000, 800_009)));
    assert.ok(content.bytesRead < deflated.length / 2);
    assert.ok((await read(content)).equals(text));
  });

  it('is not misled by a reader that overwrites its chunks', async () => {
    const content = open(deflated);
    for await (const chunk of content.read({ start: 0, end: SIZE })) chunk.fill(0);
    assert.ok((await read(content, 700_000, 700_099)).equals(text.subarray(700_000, 700_099)));
    assert.equal(typeof content.checkpoints.resumeFor(700_000).bits, 'number');
  });

  it('notices damage since the first pass, where zlib cannot', async () => {
    for (const isResumedBefore of [false, true]) {
      const stored = zlib.deflateSync(text, { level: 0 });
      const content = open(stored);
      await read(content);
      if (isResumedBefore) await read(content, 700_000, 700_099);
      stored[stored.indexOf(text.subarray(700_000, 700_099)) + 50] ^= 1;
      await assert.rejects(read(content, 700_000, 700_099), { code: 'ERR_MALFORMED_DATA', message: /has changed/ });
      assert.deepEqual(content.checkpoints.all, []);
    }
  });

  it('keeps nothing from a pass that fails, and checks a whole read as before', async () => {
    const content = open(Buffer.concat([deflated.subarray(0, -1), Buffer.of(deflated.at(-1) ^ 1)]));
    await read(content, 900_000, 900_001);
    await assert.rejects(read(content), { message: /incorrect data check/ });
    assert.deepEqual(content.checkpoints.all, []);
    await assert.rejects(read(open(deflated.subarray(0, -9))), { message: /cut short/ });
    await assert.rejects(read(open(deflated, { size: SIZE - 1 }), 0, SIZE - 1), { message: /longer than/ });
    await assert.rejects(read(open(deflated, { size: SIZE + 1 }), 0, SIZE + 1), { message: /not the declared/ });
  });

  it('shares checkpoints among readers of one version of a stream, and no others', async () => {
    const { cache, charged } = cacheOf();
    const readers = [0, 1, 2].map(() => open(deflated, { cache, key: 'a', version: '1' }));
    for (const data of await Promise.all(readers.map((each) => read(each)))) assert.ok(data.equals(text));
    assert.equal(charged(), 16 * WINDOW_SIZE);
    assert.deepEqual(open(deflated, { cache, key: 'b', version: '1' }).checkpoints.all, []);
    assert.deepEqual(open(deflated, { cache, key: 'a', version: '2' }).checkpoints.all, []);
    assert.equal(charged(), 16 * WINDOW_SIZE);
    for (const each of readers) each.close();
    assert.equal(charged(), 0);
  });

  it('thins checkpoints out to stay within its share and the budget', async () => {
    for (const { cache, charged } of [cacheOf(6), cacheOf(100, 6 * WINDOW_SIZE)]) {
      for (const key of ['a', 'b']) {
        const content = open(deflated, { cache, key });
        await read(content);
        assert.ok(content.checkpoints.all.length >= 3 && charged() <= 6 * WINDOW_SIZE);
        assert.ok((await read(content, 900_000, 900_099)).equals(text.subarray(900_000, 900_099)));
        content.close();
      }
      cache.forgetAll();
      assert.equal(charged(), 0);
    }
    assert.ok((await read(open(deflated, cacheOf(0)), 900_000)).equals(text.subarray(900_000)));
  });
});
