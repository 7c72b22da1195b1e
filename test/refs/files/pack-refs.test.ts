import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { watchSteps } from '../../crash/steps.js';
import { copyRefFixture, describeRefs, refFixture } from '../../support/contract/ref-fixture.js';
import { git, tryGit } from '../../support/git.js';
import { copyOf } from '../../support/maintenance.js';
import { convertToReftable, tablesOf } from '../../support/reftable.js';
import { tempFolder } from '../../support/temp.js';
import { refFilesOf, refsOf, writeGitFile } from '../helpers.js';

const NAME = 'refs/heads/topic/x';
const NO_WAITING = '[core]\nfilesRefLockTimeout = 0\npackedRefsTimeout = 0\n';

describe('packing refs', () => {
  it('leaves the files that git does', async () => {
    const { a, blob } = refFixture().ids;
    const folder = copyRefFixture();
    const loose = {
      [NAME]: a,
      'refs/tags/blöb': blob,
      'refs/bisect/bad': a,
      'refs/heads/symbolic': 'ref: refs/heads/main',
      'refs/heads/missing': '1'.repeat(40),
      'refs/heads/broken': 'nonsense',
    };
    for (const [name, text] of Object.entries(loose)) writeGitFile(folder, name, `${text}\n`);
    const theirs = copyOf(folder);
    git(theirs, ['pack-refs', '--all']);
    await refsOf(folder).pack();
    assert.deepEqual(refFilesOf(folder), refFilesOf(theirs));
    assert.equal(fs.existsSync(path.join(folder, '.git/refs/heads/topic')), false);
  });

  it('touches neither a damaged packed-refs nor what lies behind a symbolic link', async () => {
    const { a } = refFixture().ids;
    const [folder, elsewhere] = [copyRefFixture(), tempFolder()];
    fs.writeFileSync(path.join(elsewhere, 'main'), `${a}\n`);
    fs.symlinkSync(elsewhere, path.join(folder, '.git/refs/linked'), 'junction');
    await refsOf(folder).pack();
    assert.deepEqual(fs.readdirSync(elsewhere), ['main']);

    writeGitFile(folder, NAME, `${a}\n`);
    writeGitFile(folder, 'packed-refs', `# pack-refs with: sorted \n${a} refs/z\n${a} refs/b\n`);
    const files = refFilesOf(folder);
    await assert.rejects(refsOf(folder).pack(), { code: 'ERR_CORRUPT_OBJECT' });
    assert.deepEqual(refFilesOf(folder), files);
  });

  it('neither loses nor revives a ref, between whichever two steps git changes it', async () => {
    const { a, b } = refFixture().ids;
    const changes = [
      { commands: [['-d', NAME]], leaves: undefined },
      { commands: [[NAME, b]], leaves: b },
      {
        commands: [
          ['-d', NAME],
          [NAME, a],
        ],
        leaves: a,
      },
      {
        commands: [
          ['-d', NAME],
          ['refs/heads/topic', a],
        ],
        leaves: undefined,
      },
    ];
    for (const { commands, leaves } of changes) {
      let successes = 0;
      for (let chosen = 0, steps = 1; chosen < steps; chosen++) {
        const folder = copyRefFixture({ config: NO_WAITING });
        writeGitFile(folder, NAME, `${a}\n`);
        let isChanged = false;
        steps = 0;
        const stop = watchSteps(({ call, file }) => {
          const takesLock = call === 'openSync' && /(packed-refs|topic.x)\.lock$/.test(file);
          if (!(takesLock || /packed-refs$|topic.x$/.test(file)) || steps++ !== chosen) return;
          isChanged = commands.every((args) => tryGit(folder, ['update-ref', ...args]).status === 0);
        });
        await refsOf(folder).pack().finally(stop);
        successes += Number(isChanged);
        assert.equal((await refsOf(folder).read(NAME))?.hexsha, isChanged ? leaves : a, `${commands} at ${chosen}`);
      }
      assert.ok(successes >= 2);
    }
  });

  it('merges a stack of reftables into one', async () => {
    const { a } = refFixture().ids;
    const folder = path.join(copyRefFixture(), '.git');
    convertToReftable(folder, [{ refs: [{ name: 'refs/heads/main', hexsha: a }] }]);
    const refs = refsOf(folder);
    await refs.transaction(Array.from({ length: 50 }, (_, at) => ({ name: `refs/heads/${at}`, hexsha: a })));
    await refs.delete('refs/heads/7');
    const listed = await describeRefs(refs.list());
    assert.ok(tablesOf(folder).length > 1);
    await refs.pack();
    assert.deepEqual([tablesOf(folder).length, await describeRefs(refs.list())], [1, listed]);
  });
});
