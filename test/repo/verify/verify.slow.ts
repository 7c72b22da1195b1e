import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { git } from '../../support/git.js';
import { linearHistory } from '../../support/history.js';
import { entriesOf, packsOf, sample } from '../../support/maintenance.js';
import { faultsOf } from './support.js';

describe('verify', () => {
  it('misses no object that is left out of a pack, whichever version of a folder names it', async () => {
    const { folder, pack } = sample();
    const ids = entriesOf(folder, pack).map(({ id }) => id);
    const donor = sample().folder;
    for (const id of ids.filter((_, at) => at % 8 === 3)) {
      for (const old of packsOf(folder)) for (const extension of ['.pack', '.idx']) fs.rmSync(old + extension);
      const input = `${ids.filter((other) => other !== id).join('\n')}\n`;
      git(donor, ['pack-objects', '-q', path.join(folder, 'objects/pack/pack')], { input });
      assert.deepEqual(await faultsOf(folder), [`missing ${id}`]);
    }
  });

  it('gathers what every thread has seen, and so needs no walk for a large pack either', async () => {
    // Workers start only from the built files.
    const built = await import(new URL('../../../dist/lib/index.js', import.meta.url).href);
    const { folder } = linearHistory(2500);
    const repo = await built.openRepository(folder, { threads: 2 });
    const phases = new Set();
    const { objects, faults } = await built.verify(repo, { onProgress: ({ phase }) => phases.add(phase) });
    await repo.close();
    assert.deepEqual([objects, faults, [...phases]], [10_000, [], ['Checking objects']]);
  });
});
