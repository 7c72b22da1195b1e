import assert from 'node:assert/strict';
import { DeltaDecoder } from '../../../streams/delta.js';
import { connectDeltas } from '../../../streams/index.js';
import { collect } from '../../streams/support.js';
import { buildPack } from '../../support/pack-builder.js';
import { exercisePack } from '../exercise.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';
import { ODD_ENTRIES } from '../samples.js';

export function samples() {
  const { objects } = buildPack(ODD_ENTRIES);
  return objects.flatMap(({ base, content }, at) => (base ? { at, base: base.data, delta: content, objects } : []));
}

function inMemory(base, delta) {
  const spanOf = (bytes) => ({ bytes, start: 0, size: bytes.length });
  DeltaDecoder.of(spanOf(delta)).check();
  const decoder = DeltaDecoder.of(spanOf(delta));
  const result = Buffer.alloc(decoder.resultSize);
  decoder.apply(spanOf(base), spanOf(result));
  return result;
}

async function streamed(base, delta) {
  const list = await connectDeltas([delta]);
  return collect(list.apply(base)).finally(() => list.close());
}

/** The delta is damaged before it is deflated, so no checksum of zlib's catches it. */
export async function run({ at, base, delta, objects }, random) {
  const damaged = mutate(delta, random);
  if (random.oneIn(2)) {
    const expected = await orRefusal(() => inMemory(base, damaged));
    if (expected !== REFUSED) assert.deepEqual(await streamed(base, damaged), expected);
    else await orRefusal(() => streamed(base, damaged));
    return;
  }
  const entries = ODD_ENTRIES.map((entry, n) => {
    const { hexsha, content } = objects[n];
    return entry.delta ? { ...entry, hexsha, delta: n === at ? damaged : content } : entry;
  });
  await exercisePack({ ...buildPack(entries), objectFormat: 'sha1', objects }, random);
}
