import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { mock } from 'node:test';
import { extract, openRepository } from '../../../lib/index.js';
import { initRepository } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { putObject, putTree } from '../../support/trees.js';

const fold = (name) => name.normalize('NFD').toLowerCase();

/** Below `root`, a name finds any file that differs from it only in case or Unicode form. */
function foldNames(root, spellNew = (name) => name) {
  const { readdirSync } = fs;
  const find = (file) =>
    !String(file).startsWith(root + path.sep)
      ? file
      : path
          .relative(root, String(file))
          .split(path.sep)
          .reduce((folder, name) => {
            const known = fs.existsSync(folder) && readdirSync(folder).find((other) => fold(other) === fold(name));
            return path.join(folder, known || spellNew(name));
          }, root);
  const pathsAt = {
    lstatSync: [0],
    mkdirSync: [0],
    openSync: [0],
    readdirSync: [0],
    renameSync: [0, 1],
    symlinkSync: [1],
  };
  for (const [method, places] of Object.entries(pathsAt)) {
    const original = fs[method];
    mock.method(fs, method, (...args) => original(...args.map((arg, at) => (places.includes(at) ? find(arg) : arg))));
  }
}

describe('extract, where the file system folds names', () => {
  let bare, repo, first, second, target;
  before(async () => {
    bare = initRepository({ bare: true });
    [first, second] = ['first', 'second'].map((text) => putObject(bare, 'blob', text));
    repo = await openRepository(bare);
  });
  beforeEach(() => (target = tempFolder()));
  afterEach(() => mock.restoreAll());
  after(() => repo.close());
  const file = (name, id) => ['100644', name, id];
  const folder = (name, id) => ['40000', name, putTree(bare, [file('x', id)])];
  const read = (name) => fs.readFileSync(path.join(target, name), 'utf8');
  const refuses = (tree, input) => assert.rejects(extract(repo, tree, target), { code: 'ERR_BAD_NAME', input });

  for (const [one, other] of [
    ['README', 'readme'],
    ['e\u0301', '\u00e9'],
  ]) {
    it(`keeps ${escape(one)} and refuses ${escape(other)}, also the second time`, async () => {
      const tree = putTree(bare, [file(one, first), file(other, second)]);
      foldNames(target);
      await refuses(tree, other);
      await refuses(tree, other);
      assert.equal(read(one), 'first');
    });
  }

  it('does not merge two folders', async () => {
    const tree = putTree(bare, [folder('A', first), folder('a', second)]);
    foldNames(target);
    await refuses(tree, 'a');
    assert.equal(read('A/x'), 'first');
  });

  it('does not write through a link', async () => {
    const outside = tempFolder();
    const tree = putTree(bare, [['120000', 'A', putObject(bare, 'blob', outside)], folder('a', second)]);
    foldNames(target);
    await refuses(tree, 'a');
    assert.deepEqual(fs.readdirSync(outside), []);
  });

  it("leaves the user's file of another spelling alone", async () => {
    const tree = putTree(bare, [file('NOTES', first)]);
    fs.writeFileSync(path.join(target, 'notes'), 'mine');
    foldNames(target);
    await refuses(tree, 'NOTES');
    assert.equal(read('notes'), 'mine');
  });

  it('writes over its own files where names are stored decomposed', async () => {
    const trees = [first, second].map((id) => putTree(bare, [folder('\u00e9', id)]));
    foldNames(target, (name) => name.normalize('NFD'));
    for (const tree of trees) await extract(repo, tree, target);
    assert.equal(read('e\u0301/x'), 'second');
  });
});
