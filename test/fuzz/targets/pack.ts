import { exercisePack } from '../exercise.js';
import { damagedPack, packSamples } from '../samples.js';

export const samples = packSamples;

export const run = (sample, random) => exercisePack({ ...sample, pack: damagedPack(sample, random) }, random);
