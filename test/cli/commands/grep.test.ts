import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { assertEachLikeGit, assertLikeGit, runCommand } from '../../support/cli.js';
import { commitFiles, git, initRepository } from '../../support/git.js';
import { emptyRepository } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import { putObject, putTree } from '../../support/trees.js';

describe('gitdb grep', () => {
  let folder;
  const inUtf8 = { env: { LC_ALL: 'C.UTF-8' } };
  const likeGit = (lines, cwd = folder) => assertEachLikeGit(cwd, 'grep', lines, inUtf8);

  before(() => {
    folder = initRepository();
    git(folder, ['config', 'grep.threads', '1']);
    commitFiles(folder, {
      'a.c': 'int key;\n\nkeys = key_2 + key;\n1\n2\n3\n4\nKEY aab a+b\nend\n',
      'bin.dat': 'x\0y\nkey\n',
      empty: '',
      'src/é b.c': 'one\r\nkey\r\ncafé CAFÉ\nabab {1} a]b\nno newline key',
      'src/deep/c.h': 'a b bc\n*star\nkey\n',
    });
  });

  it("prints git's lines, names, counts and context", () =>
    likeGit([
      'key HEAD',
      '-n -i -w key HEAD HEAD:src',
      '-l key HEAD -- src :!*.h',
      '-L -I one HEAD',
      '-c -v key HEAD',
      '-a -z -n key HEAD',
      '-h -I -e one -e end HEAD',
      '-n -A1 -B2 key HEAD',
      '-1 -m1 --heading --break key HEAD',
      '--column -n key HEAD:a.c',
      '--color -n -C1 -E k|ke+y HEAD',
      '-o -A1 -E ke|key HEAD',
      '-n -B1 ^$ HEAD',
      '-q key HEAD',
      'absent HEAD',
      'key nothing',
    ]));

  it('reads patterns as git does', () =>
    likeGit([
      'a+b HEAD',
      '-F {1} HEAD',
      '-o \\(ab\\)\\1 HEAD',
      '^*s HEAD',
      '-Eo a+?b HEAD',
      '-Eo a{1}{2}|[]]b HEAD',
      '-Ew a.*b HEAD',
      '-ow . HEAD',
      '-io café HEAD',
      '-o \\<caf\\w\\> HEAD',
      'x.y HEAD',
      'key$ HEAD',
      '-E ( HEAD',
      '[a HEAD',
      'a\\{1 HEAD',
    ]));

  it('keeps to the current folder, and follows the config', async () => {
    await likeGit(['key HEAD', '--full-name key HEAD', '-l key HEAD -- ../a.c deep'], path.join(folder, 'src'));
    await likeGit(['-l key HEAD -- :!deep', '--recursive -l key HEAD -- :!deep :/'], path.join(folder, 'src'));
    const settings = {
      'grep.lineNumber': 'true',
      'grep.patternType': 'extended',
      'color.grep': 'always',
      'color.grep.match': 'blue',
    };
    const env = { GIT_CONFIG_COUNT: '4' };
    Object.entries(settings).forEach(([key, value], at) =>
      Object.assign(env, { [`GIT_CONFIG_KEY_${at}`]: key, [`GIT_CONFIG_VALUE_${at}`]: value }),
    );
    await assertLikeGit(folder, ['grep', 'one|end', 'HEAD'], { env });
  });

  it('reads a pattern file however it was saved', async () => {
    const [file, text] = [path.join(tempFolder(), 'patterns'), 'café\n\nend\n'];
    const utf16 = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
    for (const bytes of [
      text,
      `\ufeff${text}`,
      text.replaceAll('\n', '\r'),
      text.trim(),
      utf16,
      Buffer.from(utf16).swap16(),
    ]) {
      fs.writeFileSync(file, bytes);
      assert.equal(String((await runCommand(folder, ['grep', '-h', '-f', file, 'HEAD'])).stdout), 'end\ncafé CAFÉ\n');
    }
    const padded = await runCommand(folder, ['grep', '-f', '-', 'HEAD'], { input: 'absent\nend \n' });
    assert.deepEqual([padded.status, /warning: line 2 .* white space/.test(padded.stderr)], [1, true]);
    await assertLikeGit(folder, ['grep', '-f', '-', 'HEAD'], { input: 'one\r\nend' });
    for (const [bytes, cause] of [
      [utf16.subarray(2), /NUL/],
      ['\n', /has no pattern/],
    ]) {
      fs.writeFileSync(file, bytes);
      assert.match((await runCommand(folder, ['grep', '-f', file, 'HEAD'])).error.message, cause);
    }
  });

  it('prints JSON, one line at a time', async () => {
    const { stdout } = await runCommand(folder, ['grep', '--json', 'end', 'HEAD']);
    const hexsha = git(folder, ['rev-parse', 'HEAD:a.c']);
    assert.deepEqual(JSON.parse(stdout), {
      path: 'a.c',
      hexsha,
      lineNumber: 9,
      line: 'end',
      offset: 50,
      isTruncated: false,
      isBinary: false,
      isContext: false,
      revision: 'HEAD',
    });
  });

  it('prints the whole of a line that is too long to hold, and fails after a missing file', async () => {
    const { folder } = emptyRepository();
    const long = `${'x'.repeat(5_000_000)}key`;
    const tree = putTree(folder, [
      ['100644', 'a', '1'.repeat(40)],
      ['100644', 'b', putObject(folder, 'blob', `1\n${long}\n3\n`)],
    ]);
    const { status, stdout, stderr } = await runCommand(folder, ['grep', '-hn', '-C1', 'key', tree], { input: '' });
    assert.ok(String(stdout) === `1-1\n2:${long}\n3-3\n`);
    assert.match(stderr, /^gitdb: not searched: a: object 1+ not found\n$/);
    assert.equal(status, 128);
  });

  it('refuses by name what it does not do', async () => {
    for (const [line, cause] of [
      ['key', /needs a revision/],
      ['-P key HEAD', /--perl-regexp is not supported/],
      ['--cached key', /--cached is not supported/],
      ['-e a --and -e b HEAD', /--and is not supported/],
      ['--all-history -v key', /--invert-match and --all-history/],
      ['--json -c key HEAD', /--count and --json/],
      ['-A x key HEAD', /--after-context takes a whole number/],
      ['--max-steps 1 \\(a\\)\\1 HEAD', /raise --max-steps/],
    ]) {
      assert.match((await runCommand(folder, ['grep', ...line.split(' ')])).error.message, cause);
    }
  });
});
