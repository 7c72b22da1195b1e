import { buildPack } from '../../support/pack-builder.js';
import { exercisePack } from '../exercise.js';
import { mutate } from '../mutate.js';
import { FORMATS, ODD_ENTRIES, packByGit } from '../samples.js';

const FAN_OUT_END = 1032;

export const samples = () => [
  ...FORMATS.map(packByGit),
  ...[{ indexVersion: 1 }, { largeOffsetsFrom: 64 }].map((options) => ({
    objectFormat: 'sha1',
    ...buildPack(ODD_ENTRIES, options),
  })),
];

export function run(sample, random) {
  // Most of a small index is its fan-out table.
  const start = random.pick([0, FAN_OUT_END, FAN_OUT_END]);
  const rest = mutate(sample.index.subarray(start), random, { keepLength: true });
  const index = Buffer.concat([sample.index.subarray(0, start), rest]);
  return exercisePack({ ...sample, index }, random, { mayLose: true });
}
