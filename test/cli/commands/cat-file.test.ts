import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { assertFailure, assertLikeGit, mainScript, runCommand, startGitdb, tryGitdb } from '../../support/cli.js';
import { git, gitBytes, initRepository, objectsOf } from '../../support/git.js';
import { putObject } from '../../support/trees.js';
import { sampleRepository } from '../sample.js';

const ABSENT = '1'.repeat(40);
const EVERY_ATOM = '%(objectname) %(objecttype) %(objectsize) %(objectsize:disk) %(deltabase) [%(rest)] %% %x é';

describe('gitdb cat-file', () => {
  let folder;
  before(() => (folder = sampleRepository()));

  for (const mode of ['-t', '-s', '-e', '-p', 'blob', 'tree', 'commit', 'tag']) {
    it(`answers ${mode} as git does`, async () => {
      const names = [
        'HEAD',
        'HEAD:',
        'HEAD:odd',
        'HEAD~2:long.txt',
        'HEAD:empty',
        'nested',
        'readme',
        'nothing',
        ABSENT,
      ];
      for (const name of names) await assertLikeGit(folder, ['cat-file', mode, name]);
    });
  }

  it('refuses the command lines that git refuses', async () => {
    const lines = [
      '',
      '-t',
      'HEAD',
      '-t -s HEAD',
      '-p HEAD HEAD',
      'car HEAD',
      '--batch HEAD',
      '--batch -t',
      '--buffer -t HEAD',
    ];
    const batches = ['--batch --batch-check', '--batch-all-objects', '--batch=%(colour)', '--batch=%(objectname'];
    for (const line of [...lines, ...batches])
      await assertLikeGit(folder, ['cat-file', ...line.split(' ').filter(Boolean)]);
  });

  for (const objectFormat of ['sha1', 'sha256']) {
    it(`prints every ${objectFormat} object as git does`, async () => {
      const modes = ['--batch', '--batch-check', '--batch-check=%(objectname)', '--batch=', `--batch=${EVERY_ATOM}`];
      for (const mode of [...modes, `--batch-check=${EVERY_ATOM}`]) {
        await assertLikeGit(sampleRepository(objectFormat), ['cat-file', '--batch-all-objects', mode]);
      }
    });
  }

  it('prints the same lines in another order with --unordered', async () => {
    const sorted = (bytes) => bytes.toString('latin1').split('\n').sort();
    for (const mode of ['--batch', '--batch-check', `--batch-check=${EVERY_ATOM}`, `--batch=${EVERY_ATOM}`]) {
      const args = ['cat-file', '--batch-all-objects', '--unordered', mode];
      assert.deepEqual(sorted((await runCommand(folder, args)).stdout), sorted(gitBytes(folder, args)));
    }
  });

  it('answers ids, names and nonsense on standard input as git does, with LF or CRLF', async () => {
    const ids = objectsOf(folder).map(({ hexsha }) => hexsha);
    const names = [
      'HEAD',
      'v1.0^{}',
      'HEAD:odd/größe',
      'HEAD:nothing',
      'HEAD:module',
      '',
      ' HEAD',
      'HEAD \t and more',
      'a\0b',
    ];
    const lines = [...ids, ABSENT, ...names, ids[0].toUpperCase(), ids[1].slice(0, 9), `\ufeff${ids[2]}`, ids[0]];
    await assertLikeGit(folder, ['cat-file', '--batch'], { input: lines.join('\n') });
    await assertLikeGit(folder, ['cat-file', '--batch', '--buffer'], { input: `${lines.join('\r\n')}\r\n` });
    await assertLikeGit(folder, ['cat-file', `--batch-check=${EVERY_ATOM}`], { input: `${lines.join('\r\n')}\r` });
  });

  it('calls a submodule whose commit is absent a submodule', () => {
    const bare = initRepository({ bare: true });
    const tree = git(bare, ['mktree'], { input: `160000 commit ${ABSENT}\tsub\n` });
    const { stdout } = tryGitdb(bare, ['cat-file', '--batch'], { input: `${tree}:sub\n${ABSENT}\n` });
    assert.equal(stdout.toString(), `${ABSENT} submodule\n${ABSENT} missing\n`);
  });

  it('keeps lines whole across reads of a long input', async () => {
    const input = `${git(folder, ['rev-parse', 'HEAD~1', 'v1.0'])}\r\n`.repeat(14_000);
    await assertLikeGit(folder, ['cat-file', '--batch-check', '--buffer'], { input });
  });

  it('refuses a line without end', () => {
    const input = Buffer.alloc(18 * 2 ** 20, 'a');
    assertFailure(tryGitdb(folder, ['cat-file', '--batch'], { input }), 128, /a line of input has \d+ bytes/);
  });

  it('calls a short id that two objects share ambiguous', async () => {
    const bare = initRepository({ bare: true });
    const ids = ['195\n', '389\n'].map((content) => putObject(bare, 'blob', content));
    assert.equal(ids[0].slice(0, 4), ids[1].slice(0, 4));
    const names = ['', '^{}', '~1', ':a'].map((suffix) => ids[0].slice(0, 4) + suffix);
    await assertLikeGit(bare, ['cat-file', '--batch-check'], { input: `${[...names, ids[1]].join('\n')}\n` });
  });

  it('streams an object that is too large to read whole, among small ones', async () => {
    const bare = initRepository({ bare: true });
    const [, large] = ['a', Buffer.alloc(9 * 2 ** 20, 'large'), 'b'].map((content) => putObject(bare, 'blob', content));
    for (const args of [
      ['-p', large],
      ['--batch', '--batch-all-objects'],
    ]) {
      const { stdout } = await runCommand(bare, ['cat-file', ...args]);
      assert.ok(stdout.equals(gitBytes(bare, ['cat-file', ...args])));
    }
  });

  it('stops at a damaged object, after the answers before it, and does not call it missing', () => {
    const bare = initRepository({ bare: true });
    const [sound, damaged] = ['sound', 'damaged'].map((content) => putObject(bare, 'blob', content));
    fs.truncateSync(path.join(bare, 'objects', damaged.slice(0, 2), damaged.slice(2)), 12);
    const result = tryGitdb(bare, ['cat-file', '--batch'], { input: `${sound}\n${damaged}\n` });
    assertFailure(result, 128, /is corrupt/);
    assert.equal(result.stdout.toString(), `${sound} blob 5\nsound\n`);
  });

  it('answers each line as a co-process, and sees objects that come meanwhile', async () => {
    const bare = initRepository({ bare: true });
    const child = startGitdb(bare, ['cat-file', '--batch-check']);
    const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
    const ask = async (line) => (child.stdin.write(`${line}\r\n`), (await answers.next()).value);
    try {
      const id = git(bare, ['hash-object', '--stdin'], { input: 'late' });
      assert.equal(await ask(id), `${id} missing`);
      putObject(bare, 'blob', 'late');
      assert.equal(await ask(id), `${id} blob 4`);
      git(bare, ['tag', 'late', id]);
      assert.equal(await ask('late'), `${id} blob 4`);
    } finally {
      child.stdin.end();
    }
    assert.deepEqual(await once(child, 'close'), [0, null]);
  });

  it('names an alternate that does not exist, as when its file was saved with CRLF', () => {
    const bare = initRepository({ bare: true });
    fs.writeFileSync(path.join(bare, 'objects/info/alternates'), `${folder}/.git/objects\r\n`);
    const cause = /the alternate ".*objects\\r" does not exist/;
    assertFailure(tryGitdb(bare, ['cat-file', '-t', git(folder, ['rev-parse', 'HEAD'])]), 128, cause);
    assertFailure(tryGitdb(bare, ['cat-file', '--batch-all-objects', '--batch-check']), 0, cause);
  });

  it('lists the loose objects beyond a file that stands in the place of a folder', async () => {
    const bare = initRepository({ bare: true });
    const blob = putObject(bare, 'blob', 'a');
    fs.writeFileSync(path.join(bare, 'objects/00'), 'stray');
    const { stdout } = await runCommand(bare, ['cat-file', '--batch-all-objects', '--batch-check']);
    assert.equal(stdout.toString(), `${blob} blob 1\n`);
  });

  it('sees quarantined objects, and older ones, in a pre-receive hook', () => {
    const bare = initRepository({ bare: true });
    git(folder, ['push', '-q', bare, 'HEAD~1:refs/heads/main']);
    const run = `"${process.execPath}" "${mainScript}" cat-file --batch > seen`;
    fs.mkdirSync(path.join(bare, 'hooks'));
    const script = `#!/bin/sh\nread old new ref\nprintf '%s\\n' $new $new:src/a.c $old | ${run}\n`;
    fs.writeFileSync(path.join(bare, 'hooks/pre-receive'), script, { mode: 0o755 });
    git(folder, ['push', '-q', bare, 'main']);
    const expected = gitBytes(folder, ['cat-file', '--batch'], { input: 'HEAD\nHEAD:src/a.c\nHEAD~1\n' });
    assert.equal(fs.readFileSync(path.join(bare, 'seen'), 'utf8'), expected.toString());
  });
});
