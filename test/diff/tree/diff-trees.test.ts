import assert from 'node:assert/strict';
import { TreeComparer } from '../../../lib/diff/tree/compare-trees.js';
import { findRenameOrCopy } from '../../../lib/diff/tree/renames.js';
import { diffTrees, openRepository, readCommit, walkTree } from '../../../lib/index.js';
import { git, gitBytes } from '../../support/git.js';
import { randomHistory, rawRecordOf } from '../../support/random-trees.js';

/** The slow checks ask for more. */
const SEEDS = Number(process.env.SEEDS ?? 1);

const PATHSPECS = [
  ...['a', 'a/', '.', 'lib/b b/a.c é', 'a/b/../lib/', '*.c', 'a*', '?/[ab]*', 'z*', 'z\\*', ':(literal)z*', 'lib/*/a'],
  ...[':!a', ':^*.c lib', 'a :(exclude)a/b/', ':(glob)**/a', ':(glob)a/**', ':(glob)*', ':(icase)LIB/b', ':/b', '**/b'],
  ...[':(icase,glob)l*/*.C', 'a/b :!a', 'b.c/ lib/ a0/ B/', 'nothing'],
].map((line) => line.split(' '));

async function collect(items, format) {
  let text = '';
  for await (const item of items) text += format(item);
  return text;
}

for (let seed = 1; seed <= SEEDS; seed++) {
  describe(`random trees of seed ${seed}`, () => {
    let folder, commits, repo, pairs;
    before(async () => {
      ({ folder, commits } = randomHistory(`trees ${seed}`, { objectFormat: seed % 2 ? 'sha256' : 'sha1' }));
      // With so little memory, trees are evicted at once, and fingerprints are taken in groups.
      repo = await openRepository(folder, { memory: seed % 2 ? 32_768 : undefined });
      pairs = commits.flatMap(({ hexsha, parents }, at) =>
        [parents[0], at % 4 === 3 && commits[(at * 7) % commits.length].hexsha]
          .filter(Boolean)
          .map((old) => [old, hexsha]),
      );
    });
    after(() => repo.close());

    async function assertDiffsLikeGit(flags, options, some = pairs) {
      const input = some.map(([before, after]) => `${after} ${before}\n`).join('');
      const theirs = gitBytes(folder, ['diff-tree', '--stdin', '--always', '-r', '-z', ...flags], { input });
      let ours = '';
      for (const [before, after] of some) {
        ours += `${after}\0${await collect(diffTrees(repo, before, after, options), rawRecordOf)}`;
      }
      assert.deepEqual([flags, ...ours.split('\0')], [flags, ...theirs.toString('latin1').split('\0')]);
      return ours;
    }

    it('differ as git says', async () => {
      const output = await assertDiffsLikeGit([], {});
      for (const letter of 'ADM') assert.ok(output.includes(` ${letter}\0`), letter);
    });

    it('differ as git says under each pathspec', async () => {
      const some = pairs.filter((_, at) => at % 10 === 4);
      for (const paths of PATHSPECS) await assertDiffsLikeGit(['--', ...paths], { paths }, some);
    });

    it("have git's renames and scores", async () => {
      assert.match(await assertDiffsLikeGit(['-M'], { renames: true }), / R0\d\d\0/);
      const some = pairs.filter((_, at) => at % 3 === 0);
      await assertDiffsLikeGit(['-M10%'], { renames: { threshold: 10 } }, some);
      await assertDiffsLikeGit(['-M100%'], { renames: { threshold: 100 } }, some);
      await assertDiffsLikeGit(['-M', '-l2', '--', ':!b'], { renames: { limit: 2 }, paths: [':!b'] }, some);
    });

    it('have the sources that git follows', async () => {
      const comparer = new TreeComparer(repo.objects);
      const followed = [];
      for (const { hexsha, parents } of commits.filter(({ parents }) => parents.length === 1)) {
        const trees = {
          before: (await readCommit(repo, parents[0])).tree,
          after: (await readCommit(repo, hexsha)).tree,
        };
        const changes = await comparer.changes(trees.before, trees.after);
        const added = changes.find(({ before, after }) => !before && /^[\w./]+$/.test(after.path));
        // Git does not follow a file that has replaced a folder.
        if (!added || (await comparer.entryAt(trees.before, added.after.path))) continue;
        const ours = rawRecordOf((await findRenameOrCopy(repo.objects, comparer, trees, added.after)) ?? added);
        const flags = ['-1', '--follow', '--raw', '--no-abbrev', '--format=', '-z'];
        assert.equal(ours, gitBytes(folder, ['log', ...flags, hexsha, '--', added.after.path]).toString('latin1'));
        followed.push(ours);
      }
      assert.ok(followed.length > 0);
    });

    it('are listed as git lists them, and differ from nothing in every file', async () => {
      const line = ({ mode, type, hexsha, rawPath }) =>
        `${mode.toString(8).padStart(6, '0')} ${type} ${hexsha}\t${rawPath.toString('latin1')}\0`;
      const listing = (...flags) => gitBytes(folder, ['ls-tree', '-r', '-z', ...flags, 'main']).toString('latin1');
      assert.equal(await collect(walkTree(repo, 'main'), line), listing());
      assert.equal(await collect(walkTree(repo, 'main', { folders: true }), line), listing('-t'));

      const empty = git(folder, ['hash-object', '-t', 'tree', '--stdin'], { input: '' });
      const raw = (...sides) => gitBytes(folder, ['diff-tree', '-r', '-z', ...sides]).toString('latin1');
      assert.equal(await collect(diffTrees(repo, null, 'main'), rawRecordOf), raw(empty, 'main'));
      assert.equal(await collect(diffTrees(repo, 'main', empty, { renames: true }), rawRecordOf), raw('main', empty));
      for (const paths of PATHSPECS) {
        const [listed, added] = [walkTree(repo, 'main', { paths }), diffTrees(repo, null, 'main', { paths })];
        assert.equal(await collect(listed, ({ path }) => `${path}\n`), await collect(added, ({ path }) => `${path}\n`));
      }
    });
  });
}
