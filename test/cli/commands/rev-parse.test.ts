import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { assertEachLikeGit, assertLikeGit, gitIsAtLeast, runCommand } from '../../support/cli.js';
import { git, initRepository } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { sampleRepository } from '../sample.js';

describe('gitdb rev-parse', () => {
  let folder;
  const assertEach = (lines, options) => assertEachLikeGit(folder, 'rev-parse', lines, options);

  before(() => {
    folder = tempFolder();
    git(folder, ['clone', '-q', '--template=', sampleRepository(), '.']);
    git(folder, ['checkout', '-q', '-b', 'light', 'origin/topic/main']);
    git(folder, ['commit', '-q', '--allow-empty', '-m', 'Fix: a{1} größe 42\n\n!body [x] a-b']);
    git(folder, ['checkout', '-q', 'main']);
    git(folder, ['merge', '-q', '--no-edit', 'heads/light']);
  });

  it('prints revisions and ranges as git does', async () => {
    await assertEach(['', 'HEAD v1.0 ^@~ @:src', '@~..', '..@^2', '@^...@^2', '@^@', '@^!', '@^-', '@^-2', '@^-3']);
    await assertEach(['--not @ ^v1.0 --not @', '--all', '--branches --tags', 'none..@', '@:a..b']);
    await assertEach(['--default @', '--default @ v1.0', '--default none', '--default @ -- a']);
  });

  it('passes paths on as git does', async () => {
    await assertEach(['@ README.md src', '@ none', 'empty none', 'src/*.x', 'none --', '@ -- none --x', '..']);
    await assertEach(['--revs-only @ none v1.0', '--end-of-options @', 'empty --short']);
    await assertEachLikeGit(initRepository(), 'rev-parse', ['HEAD', '-q --verify HEAD', '--abbrev-ref HEAD']);
  });

  it('verifies and shortens as git does', async () => {
    const operands = ['@', 'none', '', '@ @', '^@', '@~..@', '--end-of-options @', '1'.repeat(40), 'readme^{commit}'];
    await assertEach(operands.flatMap((operand) => [`--verify ${operand}`, `--verify -q ${operand}`]));
    await assertEach(['--short @', '--short=1 @', '--short=0 @', '--short=12 @:src', '--short=99 @', '@ --short']);
    await assertEach(['--verify --default v1.0', `-q --verify ${'1'.repeat(40)}^{object}`]);
  });

  it('names refs as git does', async () => {
    const names = 'HEAD @ main v1.0 light heads/light tags/light origin @{u} @{-1} @{1} @~ ^main origin..main @^! @:';
    const modes = ['--symbolic', '--symbolic-full-name', '--abbrev-ref', '--abbrev-ref=loose', '--abbrev-ref=x'];
    await assertEach(modes.flatMap((mode) => [`${mode} ${names}`, `${mode} --all v1.0..`]));
    await assertEach(['--symbolic --branches --remotes', '--abbrev-ref --tags']);
  });

  it('prints nothing for a branch without an upstream, or beyond a reflog, as git does', async () => {
    await assertEach(['--abbrev-ref v1.0@{u}', 'none@{push}..', '@{9}', '-q --verify @{9}', 'none@{1}', '@{-9}']);
    if (gitIsAtLeast(45)) await assertEach(['-q --verify none@{u}']);
  });

  it('searches messages as git does', async () => {
    const patterns =
      'Fix: ^change ^body a\\{1} gr.+e [[:digit:]]{2} 4{,1}2 \\<body []x]\\] a\\-b \\d 42..! !!body !-Merge !x';
    await assertEach(
      patterns.split(' ').flatMap((pattern) => [`-q --verify :/${pattern}`, `-q --verify @^{/${pattern}}`]),
    );
    await assertEach(['@^{/Fix:}~:src', 'v1.0^{/}', '@^^{/Fix}']);
  });

  it('never calls a revision absent that it cannot look up', async () => {
    for (const revision of [':empty', '@{yesterday}', ':/(?=a)']) {
      const { error } = await runCommand(folder, ['rev-parse', '-q', '--verify', revision]);
      assert.match(error.message, /not supported/);
    }
  });

  it('says where the repository is as git does', async () => {
    const [bare, linked, apart] = [initRepository({ bare: true }), path.join(tempFolder(), 'linked'), tempFolder()];
    git(folder, ['worktree', 'add', '-q', '--detach', linked]);
    git(apart, ['init', '-q', '--template=', '--separate-git-dir', 'store', 'tree']);
    git(apart, ['-C', 'tree', 'config', 'core.worktree', '../tree']);
    fs.mkdirSync(path.join(apart, 'tree/below'));
    const paths = '--git-dir --absolute-git-dir --git-common-dir';
    const facts = '--show-prefix --show-cdup --is-bare-repository --is-inside-work-tree --is-inside-git-dir';
    const lines = [
      `${paths} ${facts} --is-shallow-repository --show-object-format --show-toplevel`,
      `--path-format=absolute ${paths} --path-format=relative ${paths} --show-toplevel`,
    ];
    const inside = (top, ...names) => [top, ...names.map((name) => path.join(top, name))];
    for (const place of [
      ...inside(folder, 'src/lib', '.git', '.git/refs'),
      ...inside(bare, 'refs'),
      ...inside(linked, 'src'),
      ...inside(path.join(apart, 'tree'), 'below'),
    ]) {
      await assertEachLikeGit(place, 'rev-parse', lines);
    }
    for (const env of [{ GIT_DIR: '../.git' }, { GIT_DIR: bare }, { GIT_WORK_TREE: 'src' }]) {
      await assertEachLikeGit(path.join(folder, env.GIT_DIR ? 'src' : ''), 'rev-parse', lines, { env });
    }
    if (gitIsAtLeast(45)) await assertLikeGit(folder, ['rev-parse', '--show-ref-format']);
  });
});
