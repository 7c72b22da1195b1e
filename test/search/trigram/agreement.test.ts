import { checkAgreement } from './agreement.js';

describe('indexed and plain searches', () => {
  it('agree after each update', () => checkAgreement({ seed: 1, runs: 1, length: 8 }));
});
