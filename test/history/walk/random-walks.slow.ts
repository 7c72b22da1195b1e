import { describeRandomWalks } from './random-walks.js';

describe('many random walks', () => {
  for (let seed = 10; seed < 28; seed++) describeRandomWalks(seed, 60);
});
