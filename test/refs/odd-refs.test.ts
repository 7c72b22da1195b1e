import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { gc, openRepository, verify } from '../../lib/index.js';
import { reflogIds } from '../../lib/repo/ref-tips.js';
import { collect, copyRefFixture, refFixture } from '../support/contract/ref-fixture.js';
import { git } from '../support/git.js';
import { convertToReftable, writeReftableStack } from '../support/reftable.js';
import { tempFolder } from '../support/temp.js';
import { refsOf, withPatched, writeGitFile } from './helpers.js';

const [MAIN, TAG] = ['refs/heads/main', 'refs/tags/v1.0'];
const HEADER = '# pack-refs with: peeled fully-peeled sorted \n';
const id = (digit) => digit.repeat(40);

/** Runs `body` while `fs[method]` fails for the paths that match. */
function withDenied(method, pattern, body, code = 'EACCES') {
  const deny = (original, file, ...rest) => {
    if (pattern.test(String(file))) throw Object.assign(new Error('denied'), { code });
    return original(file, ...rest);
  };
  return withPatched(method, deny, body);
}

describe('odd refs', () => {
  let folder, gitDir, a, b;
  const names = (options) => collect(refsOf(folder).list('refs/', options), ({ name }) => name);
  async function sorted() {
    const broken = [];
    return { sound: await names({ onBroken: (name) => broken.push(name) }), broken: broken.sort() };
  }
  beforeEach(() => {
    ({ a, b } = refFixture().ids);
    folder = copyRefFixture();
    gitDir = path.join(folder, '.git');
  });

  it('reports ill-named files only to a caller who asks, and never what git passes over', async () => {
    const broken = ['refs/heads/a b/c', 'refs/heads/main (conflicted copy)', 'refs/x.'];
    const silent = ['refs/heads/a.lock', 'refs/heads/.DS_Store', 'refs/.sync/a', 'refs/b.lock/a'];
    for (const name of [...broken, ...silent]) writeGitFile(folder, name, `${a}\n`);
    fs.mkdirSync(path.join(gitDir, 'refs/empty folder'));
    for (const name of ['refs/odd', 'refs/o d d']) {
      execFileSync('mkfifo', [path.join(gitDir, `${name}-pipe`)]);
      fs.symlinkSync('nowhere', path.join(gitDir, `${name}-link`));
      fs.symlinkSync(path.join(gitDir, `${name}-loop`), path.join(gitDir, `${name}-loop`));
    }
    assert.deepEqual(await sorted(), { sound: [MAIN, TAG], broken });
    assert.deepEqual(await names(), [MAIN, TAG]);
  });

  it('makes verify fail and a prune stop', async () => {
    fs.appendFileSync(path.join(gitDir, 'config'), '[core]\nbare = true\n');
    fs.rmSync(path.join(gitDir, 'index'));
    writeGitFile(folder, 'refs/heads/main (copy)', `${a}\n`);
    await using repo = await openRepository(gitDir);
    assert.deepEqual(
      (await verify(repo)).faults.map(({ ref }) => ref),
      ['refs/heads/main (copy)'],
    );
    await assert.rejects(gc(repo, { prune: true }), { code: 'ERR_UNSUPPORTED_OPERATION', message: /main \(copy\)/ });
  });

  it('lists what lies beside an unreadable file or folder, but no packed value that it may hide', async () => {
    writeGitFile(folder, 'packed-refs', `${a} refs/shut/a\n`);
    writeGitFile(folder, 'refs/shut/a', `${b}\n`);
    assert.deepEqual(await withDenied('openSync', /heads.main$/, sorted), {
      sound: ['refs/shut/a', TAG],
      broken: [MAIN],
    });
    await withDenied('readdirSync', /shut/, async () => {
      const found = await withDenied('lstatSync', /shut.a/, sorted);
      assert.deepEqual(found, { sound: [MAIN, TAG], broken: ['refs/shut/', 'refs/shut/a'] });
      await assert.rejects(names(), { systemCode: 'EACCES' });
    });
    await assert.rejects(withDenied('openSync', /main$/, sorted, 'EMFILE'), { systemCode: 'EMFILE' });
  });

  for (const [what, line, name] of [
    ['an ill-formed name', `${id('a')} refs/p/b c`, 'refs/p/b c'],
    ['a short id', 'abc refs/p/b', 'refs/p/b'],
    ['a short id, under a loose ref', `abc ${MAIN}`, MAIN],
    ['a blank line', '', 'packed-refs'],
    ['a line out of order', `${id('a')} refs/a`, 'refs/a'],
  ]) {
    for (const header of what.includes('order') ? [HEADER] : [HEADER, '']) {
      it(`reads the rest of a${header ? ' sorted' : 'n unsorted'} packed-refs with ${what}`, async () => {
        writeGitFile(folder, 'packed-refs', `${header}${a} refs/p/a\n${line}\n${a} refs/p/c\n`);
        assert.deepEqual(await sorted(), { sound: [MAIN, 'refs/p/a', 'refs/p/c', TAG], broken: [name] });
        await assert.rejects(names(), { code: 'ERR_CORRUPT_OBJECT' });
      });
    }
  }

  it('reports a packed name outside refs/, and never lists a part of a file that is cut short', async () => {
    writeGitFile(folder, 'packed-refs', `${HEADER}${a} heads/a\n${a} tags/a\n`);
    assert.deepEqual(await sorted(), { sound: [MAIN, TAG], broken: ['heads/a', 'tags/a'] });
    assert.deepEqual(await names(), [MAIN, TAG]);
    writeGitFile(folder, 'packed-refs', `${HEADER}${a} refs/p/a\n${a} refs/p`);
    await assert.rejects(sorted(), { code: 'ERR_CORRUPT_OBJECT', message: /cut short/ });
  });

  it('reports the odd records of a reftable one by one', async () => {
    const odd = [
      { name: 'refs/a b', hexsha: a },
      { name: 'refs/b', target: 'refs/a b' },
      { name: 'refs/c', hexsha: id('0') },
    ];
    convertToReftable(gitDir, [{ refs: [...odd, { name: MAIN, hexsha: a }] }]);
    assert.deepEqual(await sorted(), { sound: [MAIN], broken: odd.map(({ name }) => name) });
    await assert.rejects(refsOf(folder).read('refs/b'), { code: 'ERR_CORRUPT_OBJECT' });
  });

  describe('what gc keeps besides refs', () => {
    const entry = (before, after) => `${id(before)} ${id(after)} C <c@example.com> 1 +0000\tmoved\n`;
    const kept = async (onBroken) => {
      const ids = [...(await reflogIds(refsOf(folder), undefined, onBroken))];
      return ids.flatMap((hexsha) => /^(.)\1+$/.exec(hexsha)?.[1] ?? []).sort();
    };

    it('has the ids of ill-named and torn reflogs, of a rebase, and of every work tree', async () => {
      git(folder, ['worktree', 'add', '-q', '--detach', path.join(tempFolder(), 'linked')]);
      for (const [name, content] of Object.entries({
        'logs/refs/heads/a b/c': entry('0', '1'),
        'logs/refs/.hidden/c': entry('0', '2'),
        'logs/odd-name': `${id('3').slice(9)}${entry('3', '4')}${id('4')} ${id('5')}`,
        'rebase-merge/autostash': `${id('6')}\n`,
        'worktrees/linked/rebase-apply/orig-head': `${id('7')}\n`,
        'worktrees/linked/HEAD': `${id('8')}\n`,
        'worktrees/linked/refs/bisect/bad': `${id('9')}\n`,
        'worktrees/linked/logs/HEAD': entry('A', '0'),
        ORIG_HEAD: `${id('f')}\n`,
      })) {
        writeGitFile(folder, name, content);
      }
      assert.deepEqual(await kept(), [...'123456789a']);
    });

    it('has the same from reftables', async () => {
      const logs = (name, digit) => [{ name, index: 1, before: id('0'), after: id(digit) }];
      convertToReftable(gitDir, [{ logs: logs('refs/a b', '1') }]);
      const refs = [{ name: 'HEAD', hexsha: id('2') }];
      writeReftableStack(path.join(gitDir, 'worktrees/linked'), [{ refs, logs: logs('HEAD', '3') }]);
      assert.deepEqual(await kept(), [...'123']);
    });

    it('does not pass over a reflog that cannot be read', async () => {
      writeGitFile(folder, 'logs/refs/tags/z', entry('0', '1'));
      for (const [method, pattern, name] of [
        ['openSync', /logs.HEAD/, 'logs/HEAD'],
        ['readdirSync', /logs.refs.heads/, 'logs/refs/heads/'],
      ]) {
        await assert.rejects(withDenied(method, pattern, kept), { systemCode: 'EACCES' });
        const broken = [];
        assert.deepEqual(await withDenied(method, pattern, () => kept((found) => broken.push(found))), ['1']);
        assert.deepEqual(broken, [name]);
      }
    });
  });
});
