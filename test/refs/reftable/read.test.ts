import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { collect, copyRefFixture, describeRefs, refFixture } from '../../support/contract/ref-fixture.js';
import { git } from '../../support/git.js';
import { convertToReftable, writeReftableStack } from '../../support/reftable.js';
import { tempFolder } from '../../support/temp.js';
import { refsOf, withPatched, writeGitFile } from '../helpers.js';

const MAIN = 'refs/heads/main';
const ZERO = '0'.repeat(40);

describe('refs in reftables', () => {
  let a, b, c, tag, folder, gitDir;
  beforeEach(() => {
    ({ a, b, c, tag } = refFixture().ids);
    folder = copyRefFixture();
    gitDir = path.join(folder, '.git');
  });

  it('lets newer tables replace and delete what older ones hold', async () => {
    convertToReftable(gitDir, [
      {
        refs: [
          { name: 'HEAD', target: MAIN },
          ...[MAIN, 'refs/heads/gone', 'refs/heads/back'].map((name) => ({ name, hexsha: a })),
        ],
      },
      { refs: [{ name: MAIN, hexsha: b }, { name: 'refs/heads/gone' }, { name: 'refs/heads/back' }] },
      {},
      {
        refs: [
          { name: 'refs/heads/back', hexsha: c },
          { name: 'refs/tags/v1.0', hexsha: tag, peeled: a },
        ],
      },
    ]);
    writeGitFile(folder, 'FETCH_HEAD', `${c}\t\tbranch 'main' of .\n`);
    const refs = refsOf(folder);
    assert.deepEqual(await collect(refs.list()), [
      { name: 'refs/heads/back', hexsha: c },
      { name: MAIN, hexsha: b },
      { name: 'refs/tags/v1.0', hexsha: tag, peeled: a },
    ]);
    assert.deepEqual(await refs.read('HEAD'), { name: 'HEAD', hexsha: b, target: MAIN });
    assert.equal((await refs.read('FETCH_HEAD')).hexsha, c);
    for (const name of ['refs/heads/gone', 'refs/heads/ma', 'worktrees/none/HEAD'])
      assert.equal(await refs.read(name), undefined);
  });

  it('reads reflogs across the stack', async () => {
    const entry = (name, index, before, after) => ({ name, index, before, after, message: `move ${index}` });
    convertToReftable(gitDir, [
      {
        logs: [
          entry(MAIN, 1, ZERO, a),
          entry(MAIN, 2, a, b),
          entry('refs/gone', 2, ZERO, a),
          entry('refs/stash', 2, ZERO, ZERO),
        ],
      },
      { logs: [entry(MAIN, 300, a, c), entry(MAIN, 2), entry('refs/gone', 2), entry(`${MAIN}2`, 3, ZERO, b)] },
    ]);
    const refs = refsOf(folder);
    const committer = { name: 'Committer', email: 'committer@example.com', time: 1700000000, utcOffset: -90 };
    assert.deepEqual(await collect(refs.reflog(MAIN)), [
      { before: null, after: a, committer, message: 'move 1' },
      { before: a, after: c, committer, message: 'move 300' },
    ]);
    assert.deepEqual(await collect(refs.reflogNames()), [MAIN, `${MAIN}2`, 'refs/stash']);
    assert.deepEqual(await collect(refs.reflog('refs/stash')), []);
  });

  it('gives a linked work tree its own stack', async () => {
    const linked = path.join(tempFolder(), 'linked');
    git(folder, ['worktree', 'add', '-q', '--detach', linked]);
    const at = (hexsha, ...names) => [{ refs: names.map((name) => ({ name, hexsha })) }];
    convertToReftable(gitDir, at(a, 'HEAD', MAIN, 'refs/bisect/main'));
    writeReftableStack(path.join(gitDir, 'worktrees/linked'), at(b, 'HEAD', 'refs/worktree/linked'));
    const refs = refsOf(linked);
    assert.deepEqual(await describeRefs(refs.list()), [`${a} ${MAIN} `, `${b} refs/worktree/linked `]);
    assert.deepEqual([(await refs.read('HEAD')).hexsha, (await refs.read('main-worktree/HEAD')).hexsha], [b, a]);
    assert.equal((await refsOf(folder).read('worktrees/linked/HEAD')).hexsha, b);
  });

  it('reads on while the stack is compacted', async () => {
    const many = Array.from({ length: 400 }, (_, at) => ({ name: `refs/tags/t${1000 + at}`, hexsha: a }));
    const [oldest] = convertToReftable(gitDir, [{ refs: many }, { refs: [{ name: MAIN, hexsha: a }] }]);
    const compact = (hexsha) => writeReftableStack(gitDir, [{ refs: [...many, { name: MAIN, hexsha }] }]);
    const refs = refsOf(folder);
    const compactFirst = (open, file, ...rest) => {
      if (file === oldest) compact(b);
      return open(file, ...rest);
    };
    assert.equal((await withPatched('openSync', compactFirst, () => refs.read(MAIN))).hexsha, b);

    const listing = refs.list();
    await listing.next();
    compact(c);
    assert.deepEqual(await collect(listing), many);
    assert.equal((await refs.read(MAIN)).hexsha, c);
  });

  it('reports a lost table or list as damage, and keeps no file open', async () => {
    const [lost] = convertToReftable(gitDir, [{}, {}]);
    const [refs, file] = [refsOf(folder), path.join(gitDir, 'reftable/tables.list')];
    const open = fs.readdirSync('/dev/fd').length;
    for (const gone of [lost, file]) {
      fs.rmSync(gone);
      await assert.rejects(refs.read('HEAD'), { code: 'ERR_CORRUPT_OBJECT', file });
    }
    assert.equal(fs.readdirSync('/dev/fd').length, open);
  });

  it('refuses a ref storage that it does not know', async () => {
    convertToReftable(gitDir, []);
    fs.appendFileSync(path.join(gitDir, 'config'), 'refStorage = future\n');
    await assert.rejects(refsOf(folder).read('HEAD'), { code: 'ERR_UNSUPPORTED_OPERATION', message: /'future'/ });
  });
});
