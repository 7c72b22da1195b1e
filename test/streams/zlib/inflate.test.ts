import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { getDefaultHighWaterMark } from 'node:stream';
import zlib from 'node:zlib';
import { inflateChunks } from '../../../streams/zlib/inflate-chunks.js';
import { deflateWithEmptyBlocks } from '../../support/pack-builder.js';
import { seededBytes, seededText } from '../../support/random.js';
import { collect, deflatedOf, malformed, settled } from '../support.js';
import { inflateModules } from './inflate-modules.js';

const inChunksOf = (chunkSize) => async (deflated, size) => {
  let inputEnd;
  const content = await collect(inflateChunks(deflated, size, { chunkSize, onEnd: (end) => (inputEnd = end) }));
  return { content, inputEnd };
};

const atOnce = (module) => async (deflated, size) => {
  const inflated = module.inflate(deflated, size);
  return { content: module.toOwned(inflated), inputEnd: inflated.inputEnd };
};

const routes = {
  ...Object.fromEntries(Object.entries(inflateModules).map(([name, module]) => [`inflate ${name}`, atOnce(module)])),
  'inflateChunks, 64 bytes at a time': inChunksOf(64),
  'inflateChunks, 8,191 bytes at a time': inChunksOf(8191),
};

for (const [name, run] of Object.entries(routes)) {
  describe(name, () => {
    async function assertInflates(input, content) {
      for (const trailing of [0, 300]) {
        assert.deepEqual(await run(deflatedOf(input, trailing), content.length), {
          content,
          inputEnd: 3 + input.length,
        });
      }
    }

    it('gives the content, and the end of the stream', async () => {
      for (const size of [0, 1, 64, 65, 128, 1024, 1025, 8192, 13000]) {
        for (const content of [seededText(size, size), seededBytes(size, size)]) {
          await assertInflates(zlib.deflateSync(content), content);
        }
      }
    });

    it('finds the end of a stream wherever it falls in a piece of input', async () => {
      for (let size = 110; size < 125; size++) {
        const content = seededBytes(size, size);
        await assertInflates(zlib.deflateSync(content, { level: 0 }), content);
      }
    });

    it('does not take a run of empty blocks for the end', async () => {
      for (const size of [40, 13000]) {
        const content = seededText(size, size);
        for (const at of [0, size / 2, size]) await assertInflates(deflateWithEmptyBlocks(content, 1700, at), content);
      }
    });

    it('refuses a stream cut at any length', async () => {
      for (const content of [seededText(1, 100), Buffer.alloc(9000, 'cut')]) {
        const input = zlib.deflateSync(content);
        for (let end = 0; end < input.length; end++) {
          await assert.rejects(
            run(deflatedOf(input.subarray(0, end)), content.length),
            malformed(/cut short|cannot hold/),
          );
        }
      }
    });

    it('enforces the declared size both ways', async () => {
      for (const [small, large] of [
        [0, 1],
        [5, 40],
        [1024, 1025],
        [9000, 9001],
      ]) {
        const deflated = (size) => deflatedOf(zlib.deflateSync(seededText(size, size)));
        await assert.rejects(run(deflated(large), small), malformed(/longer than the declared/));
        await assert.rejects(run(deflated(small), large), malformed(new RegExp(`has ${small} bytes, not`)));
      }
    });

    it('refuses a wrong checksum or header', async () => {
      for (const size of [30, 9000]) {
        for (const at of [0, -1]) {
          const input = zlib.deflateSync(seededText(size, size));
          input.subarray(at)[0] ^= 1;
          await assert.rejects(run(deflatedOf(input), size), malformed(/bad zlib data/));
        }
      }
    });

    it('refuses an impossible size, but not the best compression there is', async () => {
      const zeros = Buffer.alloc(name.includes(' 64 ') ? 20000 : 1 << 20);
      const input = zlib.deflateSync(zeros, { level: 9 });
      await assert.rejects(run(deflatedOf(input), 2 ** 40), malformed(/cannot hold the declared 1099511627776/));
      await assertInflates(input, zeros);
    });
  });
}

describe('inflateChunks', () => {
  const chunkSize = 16384;

  it('reads no further ahead than its consumer', async () => {
    const deflated = deflatedOf(zlib.deflateSync(randomBytes(100 * chunkSize), { level: 0 }));
    let reads = 0;
    const read = deflated.source.read.bind(deflated.source);
    deflated.source.read = (...args) => (reads++, read(...args));
    const chunks = inflateChunks(deflated, 100 * chunkSize, { chunkSize });
    await chunks.next();
    // Node's own buffer holds one of these chunks in version 20, and four from version 22.
    const most = 4 + getDefaultHighWaterMark(false) / chunkSize;
    assert.ok((await settled(() => reads)) <= most, `${reads} reads`);
    await chunks.return();
  });

  it('inflates no further ahead than its consumer when one piece of input holds megabytes', async () => {
    const size = 8 << 20;
    const deflated = deflatedOf(zlib.deflateSync(Buffer.alloc(size)));
    const { push } = zlib.Inflate.prototype;
    let made = 0;
    zlib.Inflate.prototype.push = function (chunk) {
      made += chunk?.length ?? 0;
      return push.call(this, chunk);
    };
    try {
      const chunks = inflateChunks(deflated, size, { chunkSize });
      await chunks.next();
      await settled(() => made);
      assert.ok(made > 0 && made <= 10 * chunkSize, `${made} bytes`);
      await chunks.return();
    } finally {
      delete zlib.Inflate.prototype.push;
    }
  });

  it('stops when aborted', async () => {
    const abort = new AbortController();
    const deflated = deflatedOf(zlib.deflateSync(Buffer.alloc(1 << 20)));
    const chunks = inflateChunks(deflated, 1 << 20, { chunkSize, signal: abort.signal });
    await chunks.next();
    abort.abort();
    await assert.rejects(chunks.next(), { name: 'AbortError' });
  });

  it('passes on a failed read as it is', async () => {
    const deflated = deflatedOf(zlib.deflateSync(Buffer.alloc(1 << 20)));
    const failure = new Error('unreadable');
    deflated.source.read = () => Promise.reject(failure);
    await assert.rejects(collect(inflateChunks(deflated, 1 << 20, { chunkSize })), failure);
  });
});
