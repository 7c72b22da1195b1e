import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { alternatesFileOf, resolveAlternates } from '../../lib/gitdir/alternates.js';
import { git, initRepository } from '../support/git.js';

/** Makes an objects folder for each name, with those alternates, and compares what is found with what git finds. */
function resolveAsGit(first, others) {
  const root = initRepository({ bare: true });
  for (const [name, list] of Object.entries({ objects: first, ...others })) {
    fs.mkdirSync(path.join(root, name, 'info'), { recursive: true });
    fs.writeFileSync(alternatesFileOf(path.join(root, name)), list.replaceAll('ROOT', root));
  }
  const ours = resolveAlternates(alternatesFileOf(path.join(root, 'objects')));
  const report = git(root, ['-c', 'core.quotePath=false', 'count-objects', '-v']);
  assert.deepEqual(ours, report.match(/(?<=^alternate: ).*/gm) ?? []);
  return ours.map((folder) => path.relative(root, folder));
}

describe('alternates', () => {
  it('are relative to the folder that names them, at every level', () => {
    assert.deepEqual(resolveAsGit('../x/a\n', { 'x/a': '../y/b/', 'x/y/b': 'c\n', 'x/y/b/c': '' }), [
      'x/a',
      'x/y/b',
      'x/y/b/c',
    ]);
  });

  it('are visited depth first and once, through a diamond and a cycle', () => {
    assert.deepEqual(resolveAsGit('../a\nROOT/b\n', { a: '../c\n', b: '../c\n../objects\n', c: '../a\n' }), [
      'a',
      'c',
      'b',
    ]);
  });

  it('may have comments, quotes and missing folders, but are not trimmed', () => {
    const list = '# ../a\n\n../missing\n"../caf\\303\\251"\n../b c\n../a\r\n ../a\n../a \n';
    assert.deepEqual(resolveAsGit(list, { a: '', café: '', 'b c': '' }), ['café', 'b c']);
  });

  it('are followed six links deep', () => {
    const chain = Object.fromEntries([1, 2, 3, 4, 5, 6, 7].map((at) => [at, `../${at + 1}\n`]));
    assert.equal(resolveAsGit('../1\n', chain).length, 6);
  });
});
