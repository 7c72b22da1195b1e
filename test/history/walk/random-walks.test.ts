import { describeRandomWalks } from './random-walks.js';

describe('random walks', () => {
  for (const seed of [0, 5]) describeRandomWalks(seed, 20);
});
