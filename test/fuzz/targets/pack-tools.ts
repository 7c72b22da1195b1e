import assert from 'node:assert/strict';
import path from 'node:path';
import { ODBError } from '../../../lib/index.js';
import { PackEntity } from '../../../lib/pack/index.js';
import { IndexedPackReader } from '../../../lib/pack/read/indexed-pack.js';
import { Resources } from '../../../lib/pack/resources.js';
import { verifyPack } from '../../../lib/pack/verify.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { someOptions } from '../exercise.js';
import { orRefusal, REFUSED } from '../frame.js';
import { reseal } from '../mutate.js';
import { damagedIndex, damagedPack, packSamples, savePack } from '../samples.js';

export const samples = packSamples;

const USES = [
  (entity) => collect(entity.infoIter()),
  (entity) => drain(entity.streamIter()),
  (entity) => drain(entity.pack().streamIter()),
  (entity) => entity.index().offsets(),
  (entity, id) => entity.index().partialShaToIndex(id.slice(0, 5)),
  async (entity, id) => drain(await entity.collectStreams(id)),
  (entity, id) => entity.isValidStream(id),
  (entity, id) => entity.isValidStream(id, { useCrc: true }),
];

async function drain(objects) {
  for await (const { stream } of objects) await stream.forEach(() => {});
}

async function faultsIn(basePath, options, crcOnly) {
  const resources = new Resources(options);
  const faults = [];
  const verifying = verifyPack(IndexedPackReader.ofFiles(basePath, resources), {
    crcOnly,
    report: (error) => faults.push(error),
  });
  await verifying.finally(() => resources.close());
  return faults;
}

/** The checker must notice any change that no new checksum covers, and the low-level classes must bear any at all. */
export async function run(sample, random) {
  const { objectFormat, objects } = sample;
  const changed = random.oneIn(2) ? { pack: damagedPack(sample, random) } : { index: damagedIndex(sample, random) };
  const isResealed = changed.index && random.oneIn(2);
  const { pack, index } = { ...sample, ...changed, ...(isResealed && { index: reseal(changed.index, objectFormat) }) };
  const basePath = path.join(savePack({ pack, index }), 'pack-a');
  const options = someOptions(objectFormat, random);

  const faults = await faultsIn(basePath, options, random.oneIn(3));
  for (const fault of faults) if (!(fault instanceof ODBError)) throw fault;
  if (!isResealed) assert.equal(faults.length === 0, pack.equals(sample.pack) && index.equals(sample.index));

  const entity = await orRefusal(() => PackEntity.open(basePath, options));
  if (entity === REFUSED) return;
  try {
    for (let use = 0; use < 3; use++) await orRefusal(() => random.pick(USES)(entity, random.pick(objects).hexsha));
  } finally {
    await entity.close();
  }
}
