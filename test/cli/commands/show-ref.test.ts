import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { assertEachLikeGit, assertLikeGit, gitIsAtLeast, runCommand } from '../../support/cli.js';
import { initRepository } from '../../support/git.js';
import { putObject } from '../../support/trees.js';
import { sampleRepository } from '../sample.js';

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

  it('shortens, verifies and keeps quiet as git does', async () => {
    const forms = [
      '-s',
      '-s9 -d',
      '--hash=5',
      '--abbrev -d',
      '--abbrev=9 -s',
      '-s9 --abbrev=5',
      '-sd',
      '-dh',
      '-q',
      '-q x',
    ];
    const names = [
      'HEAD',
      'main',
      '-q main',
      '-d refs/tags/nested',
      'refs/heads/main refs/none HEAD',
      '-q refs/a..b',
      '',
    ];
    await assertEachLikeGit(sampleRepository(), 'show-ref', [...forms, ...names.map((name) => `--verify ${name}`)]);
  });

  it('passes on the lines about refs that are absent, as git does', async () => {
    const names = 'refs/heads/main refs/heads/new refs/tags/v1.0^{} refs/tags/v2^{} HEAD a/b refs/a..b refs/caf\xe9';
    const input = Buffer.from(`1234\t${names.replaceAll(' ', '\n1234 ')}\n\nrefs/crlf\r\nrefs/tags/last`, 'latin1');
    const lines = ['--exclude-existing', '--exclude-existing=refs/tags/'];
    await assertEachLikeGit(sampleRepository(), 'show-ref', lines, { input });
  });

  it('tells a ref that exists from one that is absent or damaged', async () => {
    const bare = initRepository({ bare: true });
    const files = { absent: '1'.repeat(40), dangling: 'ref: refs/none', 'a..b': '1'.repeat(40), damaged: 'x' };
    for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(bare, 'refs/tags', name), `${text}\n`);
    const statuses = { HEAD: 0, absent: 2, 'refs/tags': 2, 'refs/tags/none': 2, 'refs/tags/c..d': 2 };
    for (const name of Object.keys(files)) statuses[`refs/tags/${name}`] = name === 'damaged' ? 1 : 0;
    for (const [name, status] of Object.entries(statuses)) {
      const args = ['show-ref', '--exists', name];
      assert.equal((await runCommand(bare, args, { input: '' })).status, status, name);
      if (gitIsAtLeast(44)) await assertLikeGit(bare, args);
    }
  });

  it('takes the flags of newer git', async function () {
    if (!gitIsAtLeast(46)) this.skip();
    const lines = ['--branches', '--branches --tags', '--heads --no-branches', '--exists', '--exists --verify HEAD'];
    await assertEachLikeGit(sampleRepository(), 'show-ref', lines);
  });

  it('fails as git does with no refs, and with a ref to an absent object', async () => {
    const bare = initRepository({ bare: true });
    await assertLikeGit(bare, ['show-ref', '--head']);
    fs.writeFileSync(path.join(bare, 'refs/tags/a'), `${putObject(bare, 'blob', 'a')}\n`);
    fs.writeFileSync(path.join(bare, 'refs/tags/b'), `${'1'.repeat(40)}\n`);
    await assertLikeGit(bare, ['show-ref']);
  });

  it('lists the sound refs beside a damaged or ill-named one, and fails if that one was asked for', async () => {
    for (const [name, isDamaged] of [
      ['a', true],
      ['a b', false],
    ]) {
      const bare = initRepository({ bare: true });
      const blob = putObject(bare, 'blob', 'a');
      fs.writeFileSync(path.join(bare, 'refs/tags', name), isDamaged ? 'junk\n' : `${blob}\n`);
      fs.writeFileSync(path.join(bare, 'refs/tags/z'), `${blob}\n`);
      await assertLikeGit(bare, ['show-ref', 'z']);
      const { stdout, error } = await runCommand(bare, ['show-ref']);
      assert.deepEqual([stdout.toString(), error.code], [`${blob} refs/tags/z\n`, 'ERR_CORRUPT_OBJECT']);
    }
  });

  it('peels a tag that packed-refs gives no peeled id for, as current git does', async () => {
    const bare = initRepository({ bare: true });
    const blob = putObject(bare, 'blob', 'a');
    const tag = putObject(bare, 'tag', `object ${blob}\ntype blob\ntag a\n\n`);
    for (const header of ['', '# pack-refs with: peeled \n', '# pack-refs with: peeled fully-peeled \n']) {
      fs.writeFileSync(path.join(bare, 'packed-refs'), `${header}${tag} refs/other/a\n${tag} refs/tags/a\n`);
      const { stdout } = await runCommand(bare, ['show-ref', '-d', 'tags/a']);
      assert.equal(stdout.toString(), `${tag} refs/tags/a\n${blob} refs/tags/a^{}\n`);
      if (gitIsAtLeast(56)) await assertLikeGit(bare, ['show-ref', '-d']);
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
