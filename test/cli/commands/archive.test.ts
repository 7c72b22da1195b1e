import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { copy, initRepository as create } from '../../../lib/index.js';
import { archive } from '../../../lib/repo/archive/archive.js';
import { assertEachLikeGit, assertLikeGit, runCommand } from '../../support/cli.js';
import { git, gitBytes, initRepository } from '../../support/git.js';
import { using } from '../../support/maintenance.js';
import { seededBytes, seededText } from '../../support/random.js';
import { loosePath, TINY } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import { putCommit, putObject, putTree } from '../../support/trees.js';

/** Commits `{ path: content or [mode, content] }`, all as byte strings, to a branch. */
function commit(folder, files, { branch = 'main', time = 1700000000 } = {}) {
  const changes = Object.entries(files).map(([name, file]) => {
    const [mode, text] = Array.isArray(file) ? file : ['100644', file];
    return mode === '160000'
      ? `M ${mode} ${text} ${name}\n`
      : `M ${mode} inline ${name}\ndata ${text.length}\n${text}\n`;
  });
  const script = `commit refs/heads/${branch}\ncommitter C <c@example.com> ${time} +0100\ndata 8\nSubject\n${changes.join('')}`;
  git(folder, ['fast-import', '--quiet'], { input: Buffer.from(script, 'latin1') });
  return folder;
}

const FILES = {
  README: 'hello\n',
  empty: '',
  'bin/run': ['100755', '#!/bin/sh\n'],
  'src/a.c': 'a'.repeat(512),
  'src/deep/b.c': seededBytes('b', 300_000).toString('latin1'),
  'src/deep/\xff\xfe': 'not UTF-8',
  link: ['120000', 'src/a.c'],
  'long-link': ['120000', 'x/'.repeat(51)],
  // Each side of the limits of a name, a prefix, and the digits of a pax record's length.
  ...Object.fromEntries([100, 101, 989, 990, 991].map((length) => ['n'.repeat(length), `${length}`])),
  ...Object.fromEntries([99, 100, 154, 155, 156].map((length) => [`${'d'.repeat(length)}/${'f'.repeat(100)}`, ''])),
};

describe('gitdb archive', () => {
  let folder;
  before(() => {
    folder = commit(initRepository(), { ...FILES, 'vendor/module': ['160000', '1'.repeat(40)] });
    git(folder, ['tag', '-a', '-m', 'tag', 'v1', 'main']);
  });

  it("writes git's bytes, with prefixes and paths", async () => {
    const lines = ['main', 'v1 --prefix=p/', 'main --prefix=p// src', 'main --prefix=p- -- bin/ *.c', 'main :!src'];
    await assertEachLikeGit(folder, 'archive', [
      ...lines,
      'main vendor/module',
      'main absent',
      'main:README',
      'absent',
    ]);
    await assertLikeGit(commit(initRepository({ objectFormat: 'sha256' }), FILES), ['archive', 'main']);
    await assertLikeGit(commit(folder, { a: '' }, { branch: 'late', time: 2 ** 33 }), ['archive', 'late']);
  });

  it('archives only the current folder', async () => {
    const inside = path.join(folder, 'src');
    fs.mkdirSync(inside);
    await assertEachLikeGit(inside, 'archive', ['main', 'main --prefix=p/ deep']);
    assert.match((await runCommand(inside, ['archive', 'main', '../bin'])).error.message, /outside the current folder/);
  });

  it('takes the format from the name of the output, and leaves no file after a failure', async () => {
    const output = path.join(tempFolder(), 'out.tgz');
    await runCommand(folder, ['archive', '-o', path.relative(folder, output), 'main']);
    assert.deepEqual(gunzipSync(fs.readFileSync(output)), gitBytes(folder, ['archive', 'main']));
    assert.match((await runCommand(folder, ['archive', '-o', `${output}.zip`, 'main'])).error.message, /'zip' is not/);

    const damaged = commit(initRepository({ bare: true }), { a: 'a' });
    fs.rmSync(loosePath(damaged, git(damaged, ['rev-parse', 'main:a'])));
    assert.equal((await runCommand(damaged, ['archive', '-o', `${output}.tgz`, 'main'])).error.code, 'ERR_BAD_OBJECT');
    assert.deepEqual(fs.readdirSync(path.dirname(output)), ['out.tgz']);
  });

  it('obeys random attributes and settings as git does', async () => {
    const bare = initRepository({ bare: true });
    const dice = seededBytes('attributes', 10_000).values();
    const pick = (items) => items[dice.next().value % items.length];
    const patterns = [
      '*',
      '*.c',
      '/a.c',
      'd',
      'd/',
      'd/*',
      '**/e',
      'e/**',
      '"b\\056txt"',
      '[ab].*',
      '!a.c',
      '#a.c',
      'module/',
    ];
    const states = ['export-ignore', '-export-ignore', '!export-ignore', 'mine', '-mine', 'binary', 'ident', 'text'];
    states.push('text=auto', 'eol=crlf', 'eol=crlf', 'eol=lf', 'crlf', 'crlf=input', 'in+valid', 'filter=absent');
    const texts = [
      'a\nb\n',
      'a\r\nb\n',
      'a\rb\n',
      '\0\n',
      '\x01\n',
      'a\n\x1a',
      '$Id$ $Id: old $ $Id: a b $ $Id:\n$Id:$\n',
    ];
    const rules = () =>
      Array.from({ length: 4 }, () => `${pick(patterns)} ${pick(states)}\t${pick(states)}\r\n`).join('');
    fs.mkdirSync(path.join(bare, 'info'));
    for (let round = 0; round < 16; round++) {
      const files = { 'd/module': ['160000', '1'.repeat(40)] };
      for (const base of ['', 'd/', 'd/e/', 'e/']) {
        files[`${base}.gitattributes`] = `[attr]mine ${pick(states)}\n${rules()}`;
        for (const name of ['a.c', 'b.txt']) files[base + name] = pick(texts);
      }
      commit(bare, files, { branch: `round${round}` });
      fs.writeFileSync(path.join(bare, 'info/attributes'), `${pick(patterns)} ${pick(states)}`);
      const [key, value] = pick(['core.autocrlf true', 'core.autocrlf input', 'core.eol crlf', 'tar.umask 027']).split(
        ' ',
      );
      const env = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: key, GIT_CONFIG_VALUE_0: value };
      await assertLikeGit(bare, ['archive', `round${round}`], { env });
    }
  });

  it('expands the formats in a file with export-subst', async () => {
    const version = '$Format:%H %h%d$ $Format:%aN %ad %cI%n%s %N$ \xff $Format:$ $Format:%T\n';
    const files = {
      '.gitattributes': 'v* export-subst eol=crlf',
      version,
      other: version,
      'v-link': ['120000', version],
    };
    const bare = commit(initRepository({ bare: true }), files);
    git(bare, ['tag', '-a', '-m', 'tag', 'v1', 'main']);
    await assertLikeGit(bare, ['archive', 'v1']);
  });

  it('streams and converts files larger than its memory, from any store', async () => {
    const text = seededText('text', 200_000).toString().replaceAll('a\n', '\r\n');
    const bare = commit(initRepository({ bare: true }), {
      ...FILES,
      '.gitattributes': '*.txt eol=crlf',
      'a.txt': text,
    });
    const target = await create(path.join(tempFolder(), 'a.db'), TINY);
    await using([bare], (source) => copy(source, target));
    const chunks = [];
    for await (const chunk of await archive(target, 'main', { format: 'tar' })) chunks.push(chunk);
    await target.close();
    assert.deepEqual(Buffer.concat(chunks), gitBytes(bare, ['archive', 'main']));
  });

  it('refuses an unsafe name, or an attribute that it cannot obey, before it writes a byte', async () => {
    const bare = initRepository({ bare: true });
    git(bare, ['config', 'filter.lfs.smudge', 'program']);
    const [large, small] = [seededBytes('large', 300_000), '$Format:%(describe)$'].map((content) =>
      putObject(bare, 'blob', content),
    );
    for (const [attributes, name, message] of [
      ['z filter=lfs', 'z', /'z' has the attribute filter=lfs/],
      ['z working-tree-encoding=UTF-16', 'z', /working-tree-encoding=UTF-16/],
      ['z export-subst', 'z', /%\(describe\) is not supported/],
      ['', 'git~1', /not archived/],
      ['', 'a', /lists it twice/],
    ]) {
      const entries = [
        ['100644', '.gitattributes', putObject(bare, 'blob', attributes)],
        ['100644', 'a', large],
        ['100644', name, small],
      ];
      const { error, stdout } = await runCommand(bare, ['archive', putCommit(bare, putTree(bare, entries))]);
      assert.match(error.message, message);
      assert.equal(stdout.length, 0);
    }
  });
});
