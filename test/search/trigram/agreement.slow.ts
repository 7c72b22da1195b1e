import { checkAgreement } from './agreement.js';

const SEEDS = Number(process.env.SEEDS ?? 4);

describe('indexed and plain searches, in histories long enough to drop old snapshots', () => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const objectFormat = seed % 2 ? 'sha1' : 'sha256';
    it(`agree with seed ${seed} and ${objectFormat}`, () =>
      checkAgreement({ seed: 100 + seed, runs: 1, length: 30, objectFormat }));
  }
});
