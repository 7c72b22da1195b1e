import { soak } from './soak.js';

it('reads beside a git that repacks 200 times, with no miss and no growth', () => soak(200)).timeout(300_000);
