import { describeRandomDiffs } from './random-diffs.js';

for (let seed = 1; seed <= 3; seed++) {
  describeRandomDiffs({ seed, pairs: 1500, costlySizes: [3000, 8000, 50_000, 60_000], merges: 1000 });
}
