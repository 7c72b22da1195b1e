import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import { copy, initRepository as initStore, lastModified, openRepository } from '../../lib/index.js';
import { assertEachLikeGit, gitIsAtLeast, runCommand } from '../support/cli.js';
import { collect } from '../support/contract/ref-fixture.js';
import { commitFiles, git, initRepository } from '../support/git.js';
import { importCommits, linearHistory } from '../support/history.js';
import { randomHistory } from '../support/random-trees.js';
import { tempFolder } from '../support/temp.js';

/** The slow checks ask for more. */
const SEEDS = Number(process.env.SEEDS ?? 1);

/** Returns the commit of each path, and how many pack entries were inflated to find them. */
async function datesIn(location, options, revision = 'main') {
  const repo = await openRepository(location);
  try {
    const dates = await collect(lastModified(repo, revision, options), ({ path, commit }) => [path, commit.hexsha]);
    return { dates: Object.fromEntries(dates), inflated: repo.objects.metrics().entriesInflated };
  } finally {
    await repo.close();
  }
}

/** What a path log says of each path that an argument can name. */
function assertLikeLog(folder, dates) {
  const nameable = Object.entries(dates).filter(([path]) => !path.includes('\ufffd'));
  assert.ok(nameable.length > 0);
  for (const [path, commit] of nameable) {
    assert.equal(commit, git(folder, ['rev-list', '-1', 'main', '--', `:(literal)${path}`]), path);
  }
}

describe('lastModified', () => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    it(`agrees with git on the random history of seed ${seed}, with and without a commit-graph`, async () => {
      const skew = seed % 2 === 1;
      const { folder } = randomHistory(`dates ${seed}`, { skew, objectFormat: seed % 4 === 1 ? 'sha256' : 'sha1' });
      const { dates } = await datesIn(folder);
      assert.equal(Object.keys(dates).length, git(folder, ['ls-tree', '-r', 'main']).split('\n').length);
      assertLikeLog(folder, dates);

      const compareCommands = async () => {
        if (!gitIsAtLeast(56)) return;
        const lines = [
          '-r',
          '',
          '-z main~2',
          '-r -- *.c :!lib',
          '-- a lib/ b/a',
          '-- a/b a',
          '-- a a/b',
          '-- .',
          '-- *.c',
        ];
        await assertEachLikeGit(folder, 'last-modified', lines);
      };
      // Without generation numbers, git aborts on skewed dates.
      if (!skew) await compareCommands();
      git(folder, ['commit-graph', 'write', '--reachable', '--changed-paths']);
      assert.deepEqual((await datesIn(folder)).dates, dates);
      await compareCommands();
    });
  }

  describe('on a long line of commits', () => {
    let folder, ids;
    before(() => {
      ({ folder, ids } = linearHistory(200));
    });

    it('stops when every path is dated', async () => {
      const progress = [];
      const { dates, inflated } = await datesIn(folder, {
        onProgress: ({ done, total }) => progress.push([done, total]),
      });
      assert.deepEqual(Object.values(dates), ids.slice(-15).reverse());
      assert.deepEqual(progress.at(-1), [15, 15]);
      assert.ok(inflated < 200, `${inflated}`);
    });

    it('dates folders as entries', async () => {
      const datesOf = async (paths) => (await datesIn(folder, { paths, recursive: false })).dates;
      assert.deepEqual(await datesOf(), { dir1: ids[199], dir0: ids[198], dir2: ids[197] });
      assert.deepEqual(await datesOf(['dir0', 'dir2/file2.txt']), { dir0: ids[198], 'dir2/file2.txt': ids[197] });
      assert.equal(Object.keys(await datesOf(['dir0/'])).length, 5);
      await assert.rejects(datesOf(['dir*']), { code: 'ERR_INVALID_ARGUMENT' });
      await assert.rejects(datesIn(folder, { signal: AbortSignal.abort() }), { name: 'AbortError' });
    });
  });

  it('reads few trees where there are changed-path filters', async () => {
    const folder = initRepository({ bare: true });
    const files = (at) => (at === 0 ? { 'old/a': 'a' } : { new: `${at}` });
    const ids = importCommits(
      folder,
      Array.from({ length: 150 }, (_, at) => ({ parents: at ? [at - 1] : [], files: files(at) })),
    );
    git(folder, ['commit-graph', 'write', '--reachable', '--changed-paths']);
    const { dates, inflated } = await datesIn(folder);
    assert.deepEqual(dates, { new: ids[149], 'old/a': ids[0] });
    assert.ok(inflated < 20, `${inflated}`);
  });

  describe('in other stores and clones', () => {
    let folder, ids;
    before(() => {
      folder = initRepository();
      ids = [{ 'a/é': '1', b: '1' }, { b: '2' }, { c: '3' }].map((files) => commitFiles(folder, files));
      git(folder, ['config', 'uploadpack.allowFilter', 'true']);
    });
    const cloneWith = (flag) => {
      const clone = tempFolder();
      git(clone, ['clone', '-q', '--bare', flag, pathToFileURL(folder).href, '.']);
      return clone;
    };

    it('gives the same in a bucket', async () => {
      const location = `bucket:${tempFolder()}`;
      const [source, target] = [await openRepository(folder), await initStore(location)];
      await copy(source, target);
      await Promise.all([source.close(), target.close()]);
      assert.deepEqual((await datesIn(location)).dates, { c: ids[2], b: ids[1], 'a/é': ids[0] });
    });

    it('stops at a shallow boundary, needs no blob, and names a tree that a partial clone lacks', async () => {
      assert.deepEqual((await datesIn(cloneWith('--depth=2'))).dates, { c: ids[2], b: ids[1], 'a/é': ids[1] });
      assert.deepEqual((await datesIn(cloneWith('--filter=blob:none'))).dates, (await datesIn(folder)).dates);
      const absent = { code: 'ERR_BAD_OBJECT', id: git(folder, ['rev-parse', 'main^{tree}']), promised: true };
      await assert.rejects(datesIn(cloneWith('--filter=tree:0')), absent);
    });

    it('is a command, whose paths are relative to the current folder', async () => {
      const output = async (place, ...args) => {
        const { error, stdout } = await runCommand(folder + place, ['last-modified', ...args]);
        return error?.message ?? stdout.toString();
      };
      assert.equal(await output(''), `${ids[2]}\tc\n${ids[1]}\tb\n${ids[0]}\ta\n`);
      assert.equal(await output('/a', '.'), `${ids[0]}\t"a/\\303\\251"\n`);
      assert.equal(await output('/a', '-rz', 'main~1', '--', '..'), `${ids[1]}\tb\0${ids[0]}\ta/é\0`);
      assert.match(await output('', 'main~1..main'), /one revision, and no range/);
      assert.match(await output('', 'main^{tree}'), /not a commit/);
    });
  });
});
