import { describeRandomDiffs } from './random-diffs.js';

describeRandomDiffs({ seed: 0, pairs: 200, costlySizes: [4000], merges: 100 });
