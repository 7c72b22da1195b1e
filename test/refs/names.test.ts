import assert from 'node:assert/strict';
import fc from 'fast-check';
import {
  checkWritableRefName,
  compareRefNames,
  isRefName,
  refNameFromBytes,
  refNameToBytes,
} from '../../lib/refs/names.js';
import { tryGit } from '../support/git.js';

describe('ref names', () => {
  it('are judged as git judges them', () => {
    const tails = ['a', 'a/b', '@', 'a@b', 'é', '-a', 'a.b', 'a./b', 'a.lockx', 'a{b}', 'a]', 'a"b', '', 'a/', '/a'];
    const more = [
      'a.',
      '.a',
      'a/.b',
      'a..b',
      'a.lock',
      'a.lock/b',
      'a@{b',
      ...[...' ~^:?*[\\\t\n\x7f'].map((c) => `a${c}`),
    ];
    for (const name of [...tails, ...more].map((tail) => `refs/heads/${tail}`)) {
      assert.equal(isRefName(name), tryGit('.', ['check-ref-format', name]).status === 0, name);
    }
  });

  it('never lead to a file that is no ref', () => {
    for (const name of ['config', 'objects/info/packs', '../HEAD', 'refs/../config', 'refs', 'refs/a\0', '', 7]) {
      assert.equal(isRefName(name), false, String(name));
    }
    for (const name of ['CONFIG', 'FETCH_HEAD', 'worktrees/a/HEAD']) {
      assert.throws(() => checkWritableRefName(name), { code: 'ERR_BAD_NAME' });
    }
  });

  it('have one spelling for each run of bytes', () => {
    assert.equal(isRefName('refs/heads/\udcc3\udca9'), false);
    assert.equal(isRefName('refs/heads/\ud800'), false);
  });

  it('keep any bytes, and sort as the bytes do', () => {
    const piece = fc.oneof(fc.uint8Array({ maxLength: 2 }), fc.string({ unit: 'binary', maxLength: 2 }));
    const bytes = fc.array(piece).map((pieces) => Buffer.concat(pieces.map((one) => Buffer.from(one))));
    fc.assert(
      fc.property(bytes, bytes, (a, b) => {
        assert.deepEqual(refNameToBytes(refNameFromBytes(a)), a);
        assert.equal(compareRefNames(refNameFromBytes(a), refNameFromBytes(b)), Buffer.compare(a, b));
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});
