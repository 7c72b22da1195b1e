import assert from 'node:assert/strict';
import { BadName } from '../../lib/index.js';
import { openFileCount } from '../support/descriptors.js';
import { loadTarget, orRefusal, outcomes, runCase, TARGET_NAMES } from './frame.js';

const CASES = 60;

describe('the fuzzer', () => {
  for (const name of TARGET_NAMES) {
    it(`gets only values and typed errors from ${name}`, async () => {
      const target = await loadTarget(name);
      const [filesBefore, { values }] = [openFileCount(), outcomes];
      for (let number = 0; number < CASES; number++) await runCase(target, 'short', number);
      assert.ok(outcomes.values > values, 'some input must get through');
      assert.ok(openFileCount() <= filesBefore, 'no file stays open');
    });
  }

  it('fails a case for an untyped or forbidden error or a huge allocation, and says how to replay it', async () => {
    const faults = [
      () => orRefusal(() => Buffer.alloc(1).readUInt32BE(0)),
      () => orRefusal(() => Promise.reject(new BadName('a', 'b')), ['ERR_BAD_NAME']),
      () => Buffer.allocUnsafe(2 ** 28),
    ];
    for (const run of faults) {
      await assert.rejects(runCase({ name: 'x', samples: [0], run }, 's', 7), /--target x --seed s --case 7/);
    }
  });
});
