import assert from 'node:assert/strict';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { piecesOf } from '../../../streams/bytes/bytes.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';

const MODULES = ['files', 'hash', 'inflater', 'runtime', 'zlib'];
const load = async (folder) =>
  Object.assign({}, ...(await Promise.all(MODULES.map((name) => import(`../../../streams/${folder}/${name}.js`)))));
const [node, browser] = [await load('platform'), await load('platform/browser')];

const content = Buffer.from(Array.from({ length: 30_000 }, (_, n) => (n * n * 7919) % 100_003).join(' '));
const deflated = zlib.deflateSync(content, { memLevel: 6 });
const damaged = Buffer.from(deflated).fill(0xff, deflated.length - 2);

async function assertAgree(call) {
  const outcomeOn = async (platform) => {
    try {
      return await call(platform);
    } catch (error) {
      return { code: error.code, message: error.code === 'ERR_MALFORMED_DATA' && error.message };
    }
  };
  assert.deepEqual(await outcomeOn(browser), await outcomeOn(node));
}

const forAll = (input, call) =>
  fc.assert(
    fc.asyncProperty(input, (value) => assertAgree((platform) => call(platform, value))),
    { seed: 1, numRuns: 300 },
  );

async function inflateAll({ Inflater }, input, options) {
  const inflater = new Inflater({ chunkSize: 4096, ...options });
  const range = { source: new BufferSource('input', input), start: 0, limit: input.length };
  return { outputs: await collect(inflater.run(range, undefined)), consumed: inflater.consumed };
}

async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

describe("the browser's platform, like Node's,", () => {
  it('normalizes paths', () =>
    forAll(fc.array(fc.constantFrom('', '.', '..', 'a', '...')), (on, names) => on.normalizePath(names.join('/'))));

  it('tells valid UTF-8', () => forAll(fc.uint8Array({ maxLength: 3 }), (on, bytes) => on.isUtf8(bytes)));

  it('continues a CRC', () =>
    forAll(fc.uint8Array({ maxLength: 50, size: 'max' }), (on, bytes) => on.crc32(bytes.subarray(3), on.crc32(bytes))));

  it('keeps hashes apart that are fed in turns', async () => {
    await browser.loadHashes();
    await assertAgree(({ createHash, hashToHex }) => {
      const hashes = ['sha1', 'sha1', 'sha256', 'sha256'].map((name) => createHash(name).update('\xe9', 'latin1'));
      const between = [1, 2, 3].map((round) => {
        hashes.forEach((hash, n) => hash.update(content.subarray(0, 9001 * round + n)));
        return hashToHex('sha1', content.subarray(round));
      });
      return [between, hashes.map((hash) => hash.digest())];
    });
  });

  const inputs = {
    'a stream': deflated,
    'a stream with more after it': Buffer.concat([deflated, deflated]),
    'a stream that is cut short': deflated.subarray(0, 20_000),
    'a wrong checksum': damaged,
    'a gzip header': zlib.gzipSync(content),
    'a stream that needs a dictionary': zlib.deflateSync(content, { dictionary: content }).subarray(0, 2000),
  };
  for (const [name, input] of Object.entries(inputs)) {
    it(`answers ${name}`, async () => {
      for (const mayBeCut of [false, true]) {
        await assertAgree((on) => on.inflateOnce(input, content.length, mayBeCut));
        await assertAgree(async (on) => {
          const { outputs, consumed } = await inflateAll(on, input, { mayBeCut });
          return [Buffer.concat(outputs), consumed];
        });
      }
      await assertAgree((on) => on.inflateOnce(input, 1000));
    });
  }

  it('reports ends of blocks at which zlib can resume', async () => {
    // A flush ends a block on a byte, and leaves an empty block to find.
    const parts = [content.subarray(0, 50_000), content.subarray(50_000)];
    const first = zlib.deflateSync(parts[0], { finishFlush: zlib.constants.Z_SYNC_FLUSH });
    const input = Buffer.concat([first, zlib.deflateRawSync(parts[1], { dictionary: parts[0] })]);
    const { outputs } = await inflateAll(browser, input, { mayBeCut: true, wantsBlockEnd: () => true });
    assert.deepEqual(Buffer.concat(outputs.slice(0, outputs.indexOf(first.length)).filter(Buffer.isBuffer)), parts[0]);
    const rest = await inflateAll(browser, input.subarray(first.length), { window: parts[0].subarray(-32_768) });
    assert.deepEqual(Buffer.concat(rest.outputs), parts[1]);
  });

  it('deflates, and passes on an error of its input', async () => {
    assert.deepEqual(zlib.inflateSync(await buffer(browser.deflateChunks(piecesOf(content, 9000)))), content);
    async function* failing() {
      yield content;
      throw new Error('gone');
    }
    await assert.rejects(buffer(browser.deflateChunks(failing())), /gone/);
  });
});
