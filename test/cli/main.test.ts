import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { COMMANDS } from '../../lib/cli/command-table.js';
import { progressLine } from '../../lib/cli/io/progress.js';
import { assertFailure, gitdb, runCommand, startGitdb, tryGitdb } from '../support/cli.js';
import { git } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { sampleRepository } from './sample.js';

describe('gitdb', () => {
  it('lists every command, and each has a help page that needs no repository', async () => {
    const nowhere = tempFolder();
    const overview = gitdb(nowhere, ['--help']);
    for (const name of COMMANDS.keys()) {
      assert.match(overview, new RegExp(`^  ${name} +\\w`, 'm'));
      const { status, stdout } = await runCommand(nowhere, [name, '--help']);
      assert.equal(status, 0);
      assert.ok(stdout.toString().startsWith(`usage: gitdb ${name}`));
    }
    assert.match(gitdb(nowhere, ['help', 'stats']), /^usage: gitdb stats/);
  });

  it("prints the package's version", () => {
    const { version } = JSON.parse(fs.readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
    assert.equal(gitdb(tempFolder(), ['--version']), `gitdb ${version}`);
  });

  it('follows -C, each from the one before, and GIT_DIR', () => {
    const folder = sampleRepository();
    const args = ['ls-tree', '--name-only', 'HEAD'];
    assert.equal(gitdb(tempFolder(), ['-C', folder, '-C', 'src', ...args]), 'a.c\nlib');
    assert.match(gitdb(tempFolder(), args, { env: { GIT_DIR: path.join(folder, '.git') } }), /^README.md\n/);
  });

  it('takes --git-dir, for a folder or any other store', () => {
    const folder = sampleRepository();
    assert.equal(gitdb(tempFolder(), ['--git-dir=.git', '-C', folder, 'rev-parse', '--git-dir']), '.git');
    const bucket = `bucket:${tempFolder()}/media`;
    gitdb(folder, ['init', bucket]);
    assert.equal(
      gitdb(folder, ['--git-dir', bucket, 'rev-parse', '--git-dir', '--is-bare-repository']),
      `${bucket}\ntrue`,
    );
    assertFailure(tryGitdb(folder, ['--git-dir', 'src', 'show-ref']), 128, /not a git repository/);
  });

  it('adds each -c to the settings that it inherits', () => {
    const env = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'core.quotePath', GIT_CONFIG_VALUE_0: 'no', DIGITS: '9' };
    env.GIT_CONFIG_PARAMETERS = "'core.abbrev'='20'";
    const options = [
      '--no-pager',
      '-c',
      "a.b=it's",
      '-c',
      'core.abbrev=5',
      '--config-env=core.abbrev=DIGITS',
      '-c',
      'a.B.c',
    ];
    const args = [...options, 'ls-tree', '--abbrev', 'HEAD:odd'];
    assert.equal(gitdb(sampleRepository(), args, { env }), git(sampleRepository(), args, { env }));
  });

  it('refuses a wrong command line in one line', () => {
    const folder = tempFolder();
    assertFailure(tryGitdb(folder, []), 129, /no command given \(see gitdb --help\)/);
    assertFailure(tryGitdb(folder, ['frob']), 129, /unknown command 'frob'/);
    assertFailure(tryGitdb(folder, ['-C']), 129, /-C needs a location/);
    assertFailure(tryGitdb(folder, ['stats', '--frob']), 129, /unknown option '--frob' \(see gitdb stats --help\)/);
  });

  it('says how to write a misplaced -C or age', () => {
    const folder = tempFolder();
    assertFailure(tryGitdb(folder, ['stats', '-C', '.']), 129, /-C goes before the command/);
    assertFailure(tryGitdb(folder, ['gc', '--prune', 'now']), 129, /write --prune=<age>/);
  });

  it('takes the locations of copy from -C', () => {
    const folder = tempFolder();
    gitdb(folder, ['init', 'from.git']);
    gitdb(tempFolder(), ['-C', folder, 'copy', 'from.git', 'to.git']);
    assert.ok(fs.existsSync(path.join(folder, 'to.git', 'HEAD')));
  });

  it("names the location of a bucket's folder that is given without its prefix", () => {
    const folder = tempFolder();
    gitdb(folder, ['init', 'bucket:media']);
    assertFailure(tryGitdb(folder, ['-C', 'media', 'stats']), 128, /location is bucket:media/);
    assertFailure(tryGitdb(folder, ['serve', 'media', '--port', '0']), 128, /location is bucket:media/);
  });

  it('fits its progress line to the terminal', () => {
    const progress = { phase: 'Storing objects', unit: 'objects', done: 1000, total: 2000 } as const;
    assert.equal(progressLine(progress, 80), 'Storing objects ██████████░░░░░░░░░░ 50%  1,000 of 2,000');
    assert.equal(progressLine(progress, 50), 'Storing objects 50%  1,000 of 2,000');
    assert.equal(progressLine(progress, 22), 'Storing objects 50%');
  });

  it('names the cause of a failure in one line, without control characters', () => {
    const result = tryGitdb(tempFolder(), ['-C', 'no\x1b[2J\nwhere\u009b', 'show-ref']);
    assertFailure(result, 128, /not a git repository: no\\u001b\[2J\\u000awhere\\u009b /);
  });

  it('ends quietly when its reader leaves', async () => {
    const child = startGitdb(sampleRepository(), ['cat-file', '--batch']);
    child.stdout.once('data', () => child.stdout.destroy());
    child.stdin.end('HEAD:long.txt\n'.repeat(100));
    const [complaint, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
    assert.deepEqual({ status, complaint }, { status: 141, complaint: '' });
  });

  it('fails when its output cannot be written', () => {
    const file = path.join(tempFolder(), 'out');
    fs.writeFileSync(file, '');
    const readOnly = fs.openSync(file, 'r');
    const result = tryGitdb(sampleRepository(), ['show-ref'], { stdio: ['ignore', readOnly, 'pipe'] });
    fs.closeSync(readOnly);
    assertFailure(result, 128, /cannot write standard output/);
  });
});
