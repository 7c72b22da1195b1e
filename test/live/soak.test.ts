import { soak } from './soak.js';

it('reads beside a git that repacks in a loop, with no miss and no growth', () => soak(4));
