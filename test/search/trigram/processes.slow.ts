import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { gitdb, startGitdb } from '../../support/cli.js';
import { initRepository } from '../../support/git.js';
import { importCommits } from '../../support/history.js';
import { seededText } from '../../support/random.js';

describe('a search index and several processes', () => {
  let folder, ids;
  const indexFiles = () => fs.readdirSync(folder).filter((name) => name.startsWith('gitdb-search-index'));
  const searchFor = (at) => ['search', '--rev', ids[at], 'needle'];

  before(() => {
    folder = initRepository({ bare: true });
    const bulk = Object.fromEntries(Array.from({ length: 400 }, (_, at) => [`bulk/${at}`, `${seededText(at, 8000)}`]));
    const commitAt = (at) => ({ parents: at ? [at - 1] : [], files: { ...(at === 0 && bulk), a: `needle ${at}` } });
    ids = importCommits(folder, [0, 1, 2, 3].map(commitAt));
  });
  beforeEach(() => indexFiles().forEach((name) => fs.rmSync(`${folder}/${name}`)));

  it('answers each of four that build and update it at once', async () => {
    for (let round = 0; round < 3; round++) {
      const runs = ids.map((_, at) => startGitdb(folder, searchFor(at)));
      const outputs = await Promise.all(runs.map(async (run) => (await text(run.stdout)) + (await text(run.stderr))));
      assert.deepEqual(
        outputs,
        ids.map((_, at) => `a:1:needle ${at}\n`),
      );
    }
    assert.deepEqual(indexFiles(), ['gitdb-search-index']);
  });

  for (const signal of ['SIGKILL', 'SIGINT']) {
    it(`is right after ${signal} during a build`, async () => {
      const watcher = fs.watch(folder, () => run.kill(signal));
      const run = startGitdb(folder, searchFor(0));
      await once(run, 'exit');
      watcher.close();
      if (signal === 'SIGINT')
        assert.deepEqual(
          indexFiles().filter((name) => name.includes('tmp')),
          [],
        );
      assert.equal(gitdb(folder, searchFor(0)), 'a:1:needle 0');
    });
  }
});
