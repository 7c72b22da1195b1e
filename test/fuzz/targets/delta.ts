import assert from 'node:assert/strict';
import { DeltaDecoder } from '../../../streams/delta/decoder.js';
import { connectDeltas } from '../../../streams/index.js';
import { collect } from '../../streams/support.js';
import { buildPack } from '../../support/pack-builder.js';
import { exercisePack } from '../exercise.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';
import { ODD_ENTRIES, withDamagedDelta } from '../samples.js';

export function samples() {
  const { objects } = buildPack(ODD_ENTRIES);
  return objects.flatMap(({ base, content }) => (base ? { base: base.data, delta: content } : []));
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

export async function run({ base, delta }, random) {
  if (random.oneIn(2)) return exercisePack({ ...withDamagedDelta(ODD_ENTRIES, random), objectFormat: 'sha1' }, random);
  const damaged = mutate(delta, random);
  const expected = await orRefusal(() => inMemory(base, damaged));
  if (expected === REFUSED) await orRefusal(() => streamed(base, damaged));
  else assert.deepEqual(await streamed(base, damaged), expected);
}
