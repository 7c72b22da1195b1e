import assert from 'node:assert/strict';
import { BadName } from '../../lib/index.js';
import { orRefusal, runCase } from './frame.js';
import { itFuzzesEachTarget } from './suite.js';

describe('the fuzzer', () => {
  // fuzz.slow.ts runs more cases, and limits the time of each.
  itFuzzesEachTarget(15, { maxCpuSeconds: Infinity });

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
