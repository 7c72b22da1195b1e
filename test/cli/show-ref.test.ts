import fs from 'node:fs';
import path from 'node:path';
import { assertLikeGit } from '../support/cli.js';
import { initRepository } from '../support/git.js';
import { putObject } from '../support/trees.js';
import { sampleRepository } from './sample.js';

describe('gitdb show-ref', () => {
  it('takes flags and patterns as git does', async () => {
    const flags = [
      [],
      ['--head'],
      ['-d'],
      ['--head', '--dereference'],
      ['--heads'],
      ['--tags', '-d'],
      ['--tags', '--heads'],
    ];
    const patterns = [['main'], ['ain'], ['heads/main', 'v1.0'], ['refs/tags/light'], ['HEAD'], ['--head', 'nothing']];
    for (const args of [...flags, ...patterns]) await assertLikeGit(sampleRepository(), ['show-ref', ...args]);
    await assertLikeGit(sampleRepository('sha256'), ['show-ref', '--head', '-d']);
  });

  it('fails as git does with no refs, and with a ref to an absent object', async () => {
    const bare = initRepository({ bare: true });
    await assertLikeGit(bare, ['show-ref', '--head']);
    fs.writeFileSync(path.join(bare, 'refs/tags/a'), `${putObject(bare, 'blob', 'a')}\n`);
    fs.writeFileSync(path.join(bare, 'refs/tags/b'), `${'1'.repeat(40)}\n`);
    await assertLikeGit(bare, ['show-ref']);
  });

  it('believes what packed-refs says about peeling, as git does', async () => {
    const bare = initRepository({ bare: true });
    const tag = putObject(bare, 'tag', `object ${putObject(bare, 'blob', 'a')}\ntype blob\ntag a\n\n`);
    for (const header of ['', '# pack-refs with: peeled \n', '# pack-refs with: peeled fully-peeled \n']) {
      fs.writeFileSync(path.join(bare, 'packed-refs'), `${header}${tag} refs/other/a\n${tag} refs/tags/a\n`);
      await assertLikeGit(bare, ['show-ref', '-d']);
    }
  });

  it('prints a name that is not UTF-8 as git does', async () => {
    const bare = initRepository({ bare: true });
    const blob = putObject(bare, 'blob', 'a');
    fs.writeFileSync(path.join(bare, 'packed-refs'), `${blob} refs/tags/caf\xe9\n`, 'latin1');
    fs.writeFileSync(path.join(bare, 'refs/tags/größe'), `${blob}\n`);
    await assertLikeGit(bare, ['show-ref']);
  });
});
