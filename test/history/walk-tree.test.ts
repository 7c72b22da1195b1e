import assert from 'node:assert/strict';
import { GitDB } from '../../lib/folder/git-db.js';
import { walkTree } from '../../lib/history/walk-tree.js';
import { initRepository } from '../support/git.js';
import { putNestedTree, putObject } from '../support/trees.js';

describe('walkTree', () => {
  let bare, db, blob;
  before(async () => {
    bare = initRepository({ bare: true });
    blob = putObject(bare, 'blob', 'x');
    db = await GitDB.open(bare);
  });
  after(() => db.close());

  async function walk(tree, options) {
    const entries = [];
    for await (const run of walkTree(db, tree, options)) entries.push(...run);
    return entries;
  }

  it('lists each folder before its content, and enters only where asked', async () => {
    const entries = await walk(putNestedTree(bare, blob, 3, ['a', 'b']), {
      enter: (path) => path !== 'a' && path !== 'b/b',
    });
    assert.deepEqual(
      entries.map(({ path, depth }) => `${depth} ${path}`),
      ['0 a', '0 b', '1 b/a', '2 b/a/a', '2 b/a/b', '1 b/b'],
    );
  });

  it('counts repeated subtrees exactly without walking them', async () => {
    const tree = putNestedTree(bare, blob, 9, [...'0123456789']);
    const entries = await walk(tree, { skipRepeats: true, maxEntries: 1_111_111_110 });
    assert.equal(entries.length, 180);
    assert.equal(
      entries.reduce((sum, { skipped }) => sum + 1 + skipped, 0),
      1_111_111_110,
    );
    await assert.rejects(walk(tree, { skipRepeats: true, maxEntries: 1_111_111_109 }), { option: 'maxEntries' });
  });

  it('refuses nesting and paths without end', async () => {
    await assert.rejects(walk(putNestedTree(bare, blob, 4098, ['a'])), { code: 'ERR_LIMIT_EXCEEDED', limit: 4096 });
    await assert.rejects(walk(putNestedTree(bare, blob, 40, ['a'.repeat(1000)])), {
      code: 'ERR_LIMIT_EXCEEDED',
      limit: 32_768,
    });
  });

  it('stops when aborted', async () => {
    await assert.rejects(walk(putNestedTree(bare, blob, 1, ['a']), { signal: AbortSignal.abort() }), {
      name: 'AbortError',
    });
  });
});
