import assert from 'node:assert/strict';
import { parseGlobalOptions } from '../../lib/cli/global-options.js';
import { assertEachLikeGit, runCommand } from '../support/cli.js';
import { sampleRepository } from './sample.js';

describe('the command line', () => {
  it("is read as git's parser reads it", async () => {
    await assertEachLikeGit(sampleRepository(), 'ls-tree', [
      'HEAD src -rt',
      '--name-o HEAD',
      '--full-t --no-full-t HEAD',
      '--long=1 HEAD',
      '--no-abbrev=1 HEAD',
      '--format',
      '--format -r HEAD',
      '--abbrev 8 HEAD',
      '--end-of-options HEAD -r',
      'HEAD -- -r src',
      'HEAD -',
      '--r HEAD',
      '--constructor HEAD',
      '-rx HEAD',
    ]);
    await assertEachLikeGit(sampleRepository(), 'hash-object', ['--filters empty', '-tblob empty']);
    await assertEachLikeGit(sampleRepository(), 'cat-file', ['--no-mailmap -t HEAD', '--batch --batch']);
  });

  it('names the flags that a shortened one could be', async () => {
    const { error } = await runCommand(sampleRepository(), ['ls-tree', '--name', 'HEAD']);
    assert.equal(error.message, "'--name' could be --name-only or --name-status");
  });

  it("refuses by name the flags of git's that it lacks", async () => {
    for (const line of [
      'cat-file --textconv HEAD:empty',
      'cat-file --filters HEAD:empty',
      'cat-file --use-mailmap -p HEAD',
      'cat-file --filter=tree:1 --batch',
      'hash-object --path a empty',
      'update-ref --batch-updates --stdin',
      'rev-parse --sq HEAD',
      'rev-parse --branches=a*',
    ]) {
      const args = line.split(' ');
      const { error, stdout } = await runCommand(sampleRepository(), args, { input: '' });
      assert.ok(error.message.includes(args[1]) && error.message.includes('not supported'), error.message);
      assert.equal(stdout.length, 0);
    }
  });

  it('refuses a global option that is wrong or lacking', async () => {
    for (const [line, message] of [
      ['--work-tree=. ls-tree', /--work-tree is not supported/],
      ['--git-dir', /needs a location/],
      ['-C bucket:a --git-dir b show-ref', /only a folder/],
      ['-c abbrev=8 ls-tree', /no config key/],
      ['--config-env core.abbrev=UNSET ls-tree', /UNSET, which is not set/],
    ]) {
      await assert.rejects(parseGlobalOptions(line.split(' '), {}), { message });
    }
  });
});
