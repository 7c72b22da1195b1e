import { soak } from './soak.js';

// Memory is judged in soak.slow.ts: in so few rounds, caches and compiled code are still growing.
it('reads beside a git that repacks in a loop, with no miss and no growth in descriptors', () => soak(4));
