import assert from 'node:assert/strict';
import { watchOpenFiles } from '../support/descriptors.js';
import { loadTarget, outcomes, runCase, TARGET_NAMES } from './frame.js';

const CASES = 60;

/** Runs one seed on every target, and stops after `cases` if an input has got through. The options go to `runCase`. */
export function itFuzzesEachTarget(cases = CASES, options?) {
  for (const name of TARGET_NAMES) {
    it(`gets only values and typed errors from ${name}`, async () => {
      const target = await loadTarget(name);
      const [newlyOpen, { values }] = [watchOpenFiles(), outcomes];
      const needsMore = (number) => number < (outcomes.values > values ? cases : CASES);
      for (let number = 0; needsMore(number); number++) await runCase(target, 'short', number, options);
      assert.ok(outcomes.values > values, 'some input must get through');
      assert.equal(newlyOpen().length, 0, 'no file stays open');
    });
  }
}
