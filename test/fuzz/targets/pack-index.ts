import { exercisePack } from '../exercise.js';
import { damagedIndex, packSamples } from '../samples.js';

export const samples = packSamples;

export function run(sample, random) {
  return exercisePack({ ...sample, index: damagedIndex(sample, random) }, random, { isIndexDamaged: true });
}
