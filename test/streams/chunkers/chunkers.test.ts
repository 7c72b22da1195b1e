import assert from 'node:assert/strict';
import { cutChunks, fastCdcCutter, lineCutter } from '../../../streams/chunkers/index.js';
import { seededBytes, seededText } from '../../support/random.js';
import { inPieces } from '../support.js';

const sizes = { min: 256, average: 1024, max: 4096 };
const cutters = { text: lineCutter(sizes), binary: fastCdcCutter(sizes) };
const text = seededText(1, 600_000);
const binary = seededBytes(2, 600_000);
const oneLine = Buffer.from(text.map((byte) => (byte === 10 ? 32 : byte)));

async function chunksOf(bytes, rule = cutters) {
  const chunks = [];
  for await (const chunk of cutChunks(bytes, rule)) chunks.push(chunk.toString('latin1'));
  return chunks;
}

function* inOneBuffer(bytes, size) {
  const buffer = Buffer.alloc(size);
  for (const piece of inPieces(bytes, size)) yield buffer.fill(0).subarray(0, piece.copy(buffer));
}

describe('content-defined chunkers', () => {
  for (const [name, content] of Object.entries({ text, 'binary content': binary, 'one long line': oneLine })) {
    it(`cuts ${name} within the sizes, and loses nothing`, async () => {
      const chunks = await chunksOf(content);
      assert.equal(chunks.join(''), content.toString('latin1'));
      assert.ok(chunks.slice(0, -1).every(({ length }) => length >= sizes.min && length <= sizes.max));
      const average = content.length / chunks.length;
      assert.ok(average > 0.75 * sizes.average && average < 1.4 * sizes.average, `average ${average}`);
    });

    it(`cuts ${name} in the same places whatever the pieces, which may share one buffer`, async () => {
      const whole = await chunksOf(content);
      for (const size of [61, 4096, 65_537, 300_000])
        assert.deepEqual(await chunksOf(inOneBuffer(content, size)), whole);
      const head = content.subarray(0, 9000);
      assert.deepEqual(await chunksOf(inOneBuffer(head, 1)), await chunksOf(head));
    });

    it(`keeps the chunks of ${name} that an insertion does not touch`, async () => {
      const before = new Set(await chunksOf(content));
      const after = await chunksOf([content.subarray(0, 20_000), Buffer.from('new'), content.subarray(20_000)]);
      const changed = after.filter((chunk) => !before.has(chunk)).length;
      assert.ok(changed >= 1 && changed <= 4, `${changed} chunks changed`);
    });
  }

  it('ends each chunk of text with a line', async () => {
    assert.ok((await chunksOf(text)).slice(0, -1).every((chunk) => chunk.endsWith('\n')));
  });

  it('takes content for binary only if a NUL is among its first 8000 bytes', async () => {
    const withNul = (at) => Buffer.from(text.subarray(0, 50_000)).fill(0, at, at + 1);
    assert.deepEqual(await chunksOf(withNul(7999)), await chunksOf(withNul(7999), cutters.binary));
    assert.deepEqual(await chunksOf(withNul(8000)), await chunksOf(withNul(8000), cutters.text));
  });

  it('gives no chunk for no content, and bounded ones for content that never varies', async () => {
    assert.deepEqual(await chunksOf([]), []);
    for (const byte of [0, 10, 97]) {
      const chunks = await chunksOf(Buffer.alloc(50_000, byte));
      assert.equal(chunks.join('').length, 50_000);
      assert.ok(chunks.every(({ length }) => length <= sizes.max) && new Set(chunks).size <= 2);
    }
  });

  it('cuts where earlier releases did, so that stored chunks go on matching', async () => {
    const lengths = async (content) => (await chunksOf(content)).slice(0, 5).map(({ length }) => length);
    assert.deepEqual(
      [await lengths(text), await lengths(binary)],
      [
        [704, 1477, 1359, 791, 1145],
        [305, 677, 1017, 1242, 1683],
      ],
    );
  });

  it('refuses sizes that are out of order or not whole', () => {
    for (const bad of [{ min: 8 }, { average: 256 }, { max: 1024 }, { max: 2 ** 29 }, { min: 64.5 }, { max: NaN }]) {
      assert.throws(() => lineCutter({ ...sizes, ...bad }), { code: 'ERR_INVALID_ARGUMENT' });
    }
  });
});
