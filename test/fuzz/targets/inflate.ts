import assert from 'node:assert/strict';
import zlib from 'node:zlib';
import { inflate, inflatePrefix, toOwned } from '../../../streams/zlib/inflate.js';
import { inflateChunks } from '../../../streams/zlib/inflate-chunks.js';
import { collect, deflatedOf } from '../../streams/support.js';
import { deflateWithEmptyBlocks } from '../../support/pack-builder.js';
import { seededBytes, seededText } from '../../support/random.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';

export function samples() {
  const contents = [0, 30, 300, 1024, 5000].flatMap((size) => [seededText(size, size), seededBytes(size, size)]);
  const settings = [{ level: 0 }, { level: 9 }, { strategy: zlib.constants.Z_FIXED }];
  return [...contents, Buffer.alloc(900, 'abc')].flatMap((data) =>
    [...settings.map((options) => zlib.deflateSync(data, options)), deflateWithEmptyBlocks(data, 5)].map((bytes) => ({
      bytes,
      size: data.length,
    })),
  );
}

/** Damage that leaves the blocks readable is given the checksum of what they now hold, to reach past that check. */
function withRightChecksum(bytes) {
  try {
    const { buffer, engine } = zlib.inflateRawSync(bytes.subarray(2), { info: true });
    return Buffer.concat([bytes.subarray(0, 2 + engine.bytesWritten), zlib.deflateSync(buffer).subarray(-4)]);
  } catch {
    return bytes;
  }
}

function byZlib(bytes) {
  try {
    return zlib.inflateSync(bytes);
  } catch {
    return REFUSED;
  }
}

/** Each route must accept what zlib accepts, with the same content, and nothing else. */
export async function run(sample, random) {
  const mutated = mutate(sample.bytes, random);
  const bytes = random.oneIn(2) ? withRightChecksum(mutated) : mutated;
  const expected = byZlib(bytes);
  const size = expected.length ?? sample.size;
  const deflated = deflatedOf(bytes);
  assert.deepEqual(await orRefusal(() => toOwned(inflate(deflated, size))), expected);
  if (random.oneIn(4)) {
    assert.deepEqual(await orRefusal(() => collect(inflateChunks(deflated, size, { chunkSize: 1024 }))), expected);
  }
  const prefix = await orRefusal(() => toOwned(inflatePrefix(deflated, 32)));
  if (expected !== REFUSED) assert.deepEqual(prefix, expected.subarray(0, 32));
}
