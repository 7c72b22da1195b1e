import assert from 'node:assert/strict';
import fs from 'node:fs';
import { openRepository } from '../../lib/index.js';
import { grep } from '../../lib/search/index.js';
import { emptyRepository, loosePath, TINY } from '../support/store.js';
import { putNestedTree, putObject, putTree } from '../support/trees.js';

describe('grep', () => {
  let folder;
  const blob = (content) => putObject(folder, 'blob', content);
  const treeOf = (files) =>
    putTree(
      folder,
      Object.entries(files).map(([name, text]) => ['100644', name, blob(text)]),
    );
  const brief = ({ path, lineNumber, line, isContext }) => `${path}${isContext ? '-' : ':'}${lineNumber} ${line}`;
  beforeEach(() => ({ folder } = emptyRepository()));

  async function search(tree, pattern, options, open, matches = []) {
    const repo = await openRepository(folder, open);
    try {
      for await (const match of grep(repo, tree, pattern, options)) matches.push(match);
      return matches;
    } finally {
      await repo.close();
    }
  }

  it('takes a string as plain text, and says where each line is', async () => {
    const content = Buffer.from('axb\r\n\xff a.b\r\n', 'latin1');
    assert.deepEqual(await search(treeOf({ é: content }), 'a.b'), [
      {
        path: 'é',
        rawPath: Buffer.from('é'),
        hexsha: blob(content),
        lineNumber: 2,
        line: '\ufffd a.b\r',
        rawLine: content.subarray(5, -1),
        offset: 5,
        isTruncated: false,
        isBinary: false,
        isContext: false,
      },
    ]);
  });

  it('selects by path, count and kind of file', async () => {
    const tree = treeOf({ 'a.c': 'key\nKey\nkeys\n', 'b.bin': '\0key', 'c.h': 'x\nkey\n\n' });
    const found = async (pattern, options) => (await search(tree, pattern, options)).map(brief);
    assert.deepEqual(await found(/KEY/, { ignoreCase: true, wholeWord: true, paths: ['*.c'] }), [
      'a.c:1 key',
      'a.c:2 Key',
    ]);
    assert.deepEqual(await found('key', { maxCount: 1, skipBinary: true }), ['a.c:1 key', 'c.h:2 key']);
    assert.deepEqual(await found(['ey', 'x'], { invert: true }), ['c.h:3 ']);
    assert.deepEqual(await found(/^$/, { context: { before: 1 } }), ['c.h-2 key', 'c.h:3 ']);
    assert.equal((await search(tree, 'key', { paths: ['b.bin'] }))[0].isBinary, true);
  });

  it('gives the same lines and context whether a blob is held or streamed', async () => {
    const filler = Array.from({ length: 9000 }, (_, at) => `line ${at} é`);
    const long = `${'é'.repeat(150_000)}needle${'x'.repeat(100_000)}`;
    const content = [...filler, 'needle', 'y'.repeat(200_000), long, ...filler, 'last needle'].join('\n');
    const [tree, options] = [treeOf({ big: content }), { context: 1, maxLineLength: 21 }];
    const matches = await search(tree, /nee+dle/, options, TINY);
    assert.deepEqual(matches.map(brief), [
      'big-9000 line 8999 é',
      'big:9001 needle',
      `big-9002 ${'y'.repeat(21)}`,
      'big:9003 ééneedlexxxxxxxxxx',
      'big-9004 line 0 é',
      'big-18003 line 8999 é',
      'big:18004 last needle',
    ]);
    assert.deepEqual(
      matches.filter(({ isTruncated }) => isTruncated).map(({ lineNumber }) => lineNumber),
      [9002, 9003],
    );
    const bytes = Buffer.from(content);
    for (const { rawLine, offset } of matches)
      assert.deepEqual(bytes.subarray(offset, offset + rawLine.length), rawLine);
    assert.deepEqual(await search(tree, /nee+dle/, options), matches);
  });

  it('reports each file and folder that it cannot search, and searches the rest', async () => {
    const [missing, corrupt, good] = ['1'.repeat(40), blob('key 2'), blob('key 3')];
    fs.writeFileSync(loosePath(folder, corrupt), 'damaged');
    const tree = putTree(folder, [
      ['100644', 'a', missing],
      ['100644', 'b', corrupt],
      ['40000', 'c', missing],
      ['100644', 'd', treeOf({})],
      ['100644', 'e', blob(`key ${'k'.repeat(70_000)}\nkey 4`)],
      ['100644', 'f', good],
    ]);
    const [faults, pattern] = [[], /key(?= .)/];
    const onFault = ({ path, error }) => faults.push(`${path} ${error.code}`);
    assert.deepEqual((await search(tree, pattern, { onFault }, TINY)).map(brief), ['e:2 key 4', 'f:1 key 3']);
    assert.deepEqual(faults.sort(), [
      'a ERR_BAD_OBJECT',
      'b ERR_CORRUPT_OBJECT',
      'c ERR_BAD_OBJECT',
      'd ERR_WRONG_OBJECT_TYPE',
      'e ERR_LIMIT_EXCEEDED',
    ]);

    const matches = [];
    await assert.rejects(search(tree, pattern, {}, TINY, matches), { code: 'ERR_BAD_OBJECT' });
    assert.equal(matches.length, 2);
  });

  it('stops at maxEntries, at maxSteps and at a signal', async () => {
    const bomb = putNestedTree(folder, blob('a'), 30, ['a', 'b']);
    await assert.rejects(search(bomb, 'key', { maxEntries: 100 }), { option: 'maxEntries' });
    const tree = treeOf({ a: `${'a'.repeat(50)}!` });
    await assert.rejects(search(tree, /(a+)+\1$/, { maxSteps: 999, onFault: assert.fail }), { option: 'maxSteps' });
    await assert.rejects(search(tree, 'a', { signal: AbortSignal.abort() }), { name: 'AbortError' });
  });
});
