import { buildPack } from '../../support/pack-builder.js';
import { exercisePack } from '../exercise.js';
import { mutate } from '../mutate.js';
import { FORMATS, ODD_ENTRIES, packByGit } from '../samples.js';

export const samples = () =>
  FORMATS.flatMap((objectFormat) => [
    packByGit(objectFormat),
    { objectFormat, ...buildPack(ODD_ENTRIES, { objectFormat }) },
  ]);

export function run(sample, random) {
  const { pack, objectFormat } = sample;
  // A pack that does not end as its index says is refused whole, so the end is mostly left alone.
  const end = pack.length - (random.oneIn(10) ? 0 : objectFormat === 'sha1' ? 20 : 32);
  const damaged = Buffer.concat([mutate(pack.subarray(0, end), random, { keepLength: true }), pack.subarray(end)]);
  return exercisePack({ ...sample, pack: damaged }, random);
}
