import assert from 'node:assert/strict';
import { FORMATS } from '../support/maintenance.js';
import { fillDiskAtEachStep, killAtEachStep } from './scene.js';
import { OPERATIONS } from './steps.js';

/** With fewer, some calls must have got past the watch. */
const MIN_STEPS = 10;

for (const name of Object.keys(OPERATIONS)) {
  for (const objectFormat of FORMATS) {
    describe(`${name} (${objectFormat}) loses nothing, and leaves what git accepts,`, function () {
      this.timeout(300_000);
      it('whenever it is killed', async () => assert.ok((await killAtEachStep(name, objectFormat)) >= MIN_STEPS));
      it('whenever the disk fills', async () => assert.ok((await fillDiskAtEachStep(name, objectFormat)) >= MIN_STEPS));
    });
  }
}
