import assert from 'node:assert/strict';
import path from 'node:path';
import { assertEachLikeGit, assertLikeGit, gitIsAtLeast, runCommand } from '../../support/cli.js';
import { git } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { logSample } from '../log/sample.js';

const withConfig = (...settings) => ({
  env: { GIT_CONFIG_PARAMETERS: settings.map((setting) => `'${setting}'`).join(' ') },
});

describe('gitdb log', () => {
  const each = (lines, options) => assertEachLikeGit(logSample(), 'log', lines, options);

  it('prints the named formats, with the mailmap, notes, tabs and other encodings', async () => {
    const names = ['oneline', 'short', 'full', 'fuller', 'raw', 'ref'];
    await each(['odd', ...names.map((name) => `--pretty=${name} odd`)]);
    await each([
      '--oneline --notes --parents',
      '--no-notes --no-mailmap --abbrev-commit --abbrev=9 -z',
      '--format=',
      '--format=nonsense',
    ]);
    await each(['--decorate --all', '--decorate=full --oneline side', '--date=rfc -2', '--date=raw-local odd']);
  });

  it('expands placeholders', async () => {
    for (const format of [
      '%H %h %T %t %P %p%d %D|%an %ae %al %aN %aE %aL %cn|%ad %aD %at %ai %as %cd|%e%n%s|%f|%b|%B|%N',
      'format:%s%+b%-N% d%x00%x4 %% %q %a %',
      '%<(9)%an|%>(9)%an|%><(9)%an|%<(8,trunc)%s|%<(8,ltrunc)%s|%<(9,mtrunc)%s|%>|(70)%h%C(always,bold red)x',
    ]) {
      // Git's padding of bytes that are not UTF-8 is erratic.
      await assertLikeGit(logSample(), ['log', `--format=${format}`, format.includes('trunc') ? 'main' : 'odd']);
    }
    if (gitIsAtLeast(45)) await each(['--format=%aI odd']);
  });

  it('refuses by name what git has and it lacks', async () => {
    for (const [flag, name] of [
      ['--format=%G?', '%G?'],
      ['--format=%(trailers:only)', '%(trailers:only)'],
      ['--format=%w(70)%s', '%w(70)'],
      ['--pretty=email', 'email'],
      ['--date=human', 'human'],
      ['--since=teatime', 'teatime'],
      ['--graph', '--graph'],
      ['--full-history', '--full-history'],
    ]) {
      const { error, stdout } = await runCommand(logSample(), ['log', flag]);
      assert.ok(error.message.includes(name), error.message);
      assert.equal(stdout.length, 0);
    }
  });

  it('colours as git does', async () => {
    await each([
      '--color -p --grep=side\\|tab --author=Name',
      '--color --format=%C(auto)%h%C(#ff0080)%s%Creset%<(12)%C(ul)%an%Cred',
    ]);
    if (gitIsAtLeast(43)) await each(['--color --decorate --all --oneline']);
  });

  it('searches messages, notes and authors with POSIX patterns', async () => {
    const searches = [
      '--grep=(one+two)',
      '--grep=^Fix\\|^Re\\(n\\)\\{1,\\}',
      '-E --grep=(Merge|Rename)+[[:space:]]',
      '-F --grep=[main]',
      '-i --grep=FIRST --grep=side$ --invert-grep',
      '--grep=side --grep=Body --all-match',
      '--notes --grep=paragraphs',
      '--author=^Proper.*com>$ --grep=a',
      '--no-mailmap --author=Proper',
      '--author=José --committer=a@x odd',
      '--grep=\\(',
    ];
    await each(searches.map((search) => `--oneline ${search}`));
  });

  it('prints diffs, and finds the commits that add or remove a text', async () => {
    await each([
      '-p --stat',
      '--raw -z --format=%s',
      '--oneline --numstat --first-parent',
      '--name-status --no-renames --format=format:%h',
    ]);
    await each(['-Sneedle --name-only', '-i -S needle --oneline -2', '--follow -p dir/c.c', '--follow a.c dir']);
  });

  it('takes ranges, and tells revisions from paths', async () => {
    const lines = [
      'side..',
      'v1...side',
      'main^^!',
      'main^^@',
      'main --not side',
      '--branches ^v1 -n 3',
      '--tags --remotes',
      'main a.c',
    ];
    await each(
      [...lines, '*.c', 'absent', 'absent --', '-- absent', 'main:dir', '-0'].map((line) => `--oneline ${line}`),
    );
    await assertEachLikeGit(path.join(logSample(), 'dir'), 'log', ['--stat c.c ../bin']);
  });

  it("follows git's config", async () => {
    await each(['dir/c.c'], withConfig('log.follow=true', 'log.date=iso', 'log.decorate=full', 'log.abbrevCommit=yes'));
    await each(
      ['--raw'],
      withConfig('format.pretty=mine', 'pretty.mine=%an %aN', 'log.showRoot=false', 'log.mailmap=no'),
    );
    await each([''], withConfig('notes.displayRef=refs/notes/*'));
  });

  it("gives git's answer in a shallow clone, and names what a partial clone lacks", async () => {
    const clone = (flag) => {
      const folder = tempFolder();
      git(folder, [
        'clone',
        '-q',
        '--bare',
        flag,
        '-u',
        'git -c uploadpack.allowFilter upload-pack',
        `file://${logSample()}`,
        '.',
      ]);
      return folder;
    };
    await assertEachLikeGit(clone('--depth=3'), 'log', ['--decorate --stat --parents', '--oneline -- bin']);
    const partial = clone('--filter=blob:none');
    const expected = git(logSample(), ['log', '--oneline', '--raw', '--no-renames', '--', 'a.c']);
    const { stdout } = await runCommand(partial, ['log', '--oneline', '--raw', '--no-renames', '--', 'a.c']);
    assert.equal(stdout.toString(), `${expected}\n`);
    const { error } = await runCommand(partial, ['log', '-p', 'v1', '--', 'a.c']);
    assert.equal(error.code, 'ERR_BAD_OBJECT');
    assert.ok(error.message.includes(git(logSample(), ['rev-parse', 'v1:a.c'])));
  });
});

describe('gitdb show', () => {
  it('shows commits, merges, tags, trees and blobs', () =>
    assertEachLikeGit(logSample(), 'show', [
      '',
      'main~1',
      'main~1 --stat --oneline',
      'main~1 --first-parent --raw',
      'nested tree main:dir main:bin main main -s',
      'v1 --pretty=fuller --color --quiet',
      'v1 --format=%s -- dir',
      'side..main --name-only',
      '-2 -s',
      'absent',
    ]));
});

describe('gitdb rev-list', () => {
  it('lists commits and objects', () =>
    assertEachLikeGit(logSample(), 'rev-list', [
      '',
      '--all --count',
      '--all --objects',
      '--objects nested main:dir main:bin ^side',
      '--objects main ^tree -- dir',
      '--merges --parents main',
      '--author=Author main',
    ]));
});
