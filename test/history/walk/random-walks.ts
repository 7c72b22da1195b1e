import assert from 'node:assert/strict';
import { walkCommits } from '../../../lib/history/index.js';
import { openRepository } from '../../../lib/open/open.js';
import { Random } from '../../fuzz/random.js';
import { assertLikeGit, gitIsAtLeast } from '../../support/cli.js';
import { git } from '../../support/git.js';
import { randomHistory } from '../../support/random-trees.js';

const PATHS = ['a', 'b', 'lib', 'Lib', 'a/a', 'lib/b', 'a.c', 'b.c', 'x y', 'a0', '*.c', 'é', 'b/', ':!a', 'absent'];

/** Compares random queries with git's answers, on a history with octopus merges and equal or skewed dates. */
export function describeRandomWalks(seed, queryCount) {
  const skew = seed % 2 === 1;
  const objectFormat = seed % 5 === 4 ? 'sha256' : 'sha1';
  const hasGraph = seed % 3 === 2;

  it(`agree with git for seed ${seed}, with ${skew ? 'skewed' : 'equal'} dates${hasGraph ? ' and a commit-graph' : ''}`, async () => {
    const { folder, commits } = randomHistory(`walk ${seed}`, { length: 60, skew, objectFormat });
    const input = commits.map(({ hexsha }) => `${hexsha}\n`).slice(0, 50);
    if (hasGraph)
      git(folder, ['commit-graph', 'write', '--stdin-commits', '--changed-paths'], { input: input.join('') });
    await using repo = await openRepository(folder);
    const random = new Random(seed);
    const some = (odds, make) => (random.oneIn(odds) ? [make()] : []);
    const recent = () => commits.at(-1 - random.below(25)).hexsha;
    const date = () => 1700000000 + random.below(skew ? 1000 : 20);
    const files = (tip) =>
      git(folder, ['ls-tree', '-rz', '--name-only', tip])
        .split('\0')
        .filter((name) => /^[\w/.-]+$/.test(name));

    for (let query = 0; query < queryCount; query++) {
      const include = [recent(), ...some(3, recent)];
      const exclude = [...some(2, () => random.pick(commits).hexsha), ...some(8, recent)];
      const paths = [...some(1, () => random.pick(PATHS)), ...some(4, () => random.pick(PATHS))].slice(
        random.oneIn(4) ? 2 : 0,
      );
      const [since] = some(6, () => date() - (skew ? 700 : 5));
      const [until] = some(6, date);
      const [order] = some(3, () => random.pick(['--topo-order', '--date-order']));
      const [firstParent, rewriteParents] = [random.oneIn(5), random.oneIn(2)];
      const flags = [
        ...(since ? [`--since=${since}`] : []),
        ...(until ? [`--until=${until}`] : []),
        ...(order ? [order] : []),
        ...(firstParent ? ['--first-parent'] : []),
        ...(rewriteParents ? ['--parents'] : []),
      ];
      const range = [...exclude.map((id) => `^${id}`), ...include, '--', ...paths];
      // With generation numbers, git orders by another algorithm, which can simplify a range differently.
      const env = { GIT_CONFIG_PARAMETERS: `'core.commitGraph'='${!order}'` };

      const extra = random.pick([
        [],
        [],
        ['--reverse', '-9'],
        ['--no-merges'],
        ['--skip=2'],
        ['--count'],
        /[*:]/.test(`${paths}`) ? [] : ['--objects'],
      ]);
      await assertLikeGit(folder, ['rev-list', ...flags, ...extra, ...range], { env });
      if (random.oneIn(4)) await assertLikeGit(folder, ['log', '--format=%H %P', '--raw', ...flags, ...range], { env });

      // The library proves a range, so with skewed dates it may be right where git is not.
      if (order !== '--topo-order' && !(skew && exclude.length > 0) && random.oneIn(2)) {
        const options = { include, exclude, paths, since, until, firstParent, rewriteParents, topological: !!order };
        const lines = [];
        for await (const { hexsha, parents } of walkCommits(repo, options))
          lines.push([hexsha, ...(rewriteParents ? parents : [])].join(' '));
        assert.equal(lines.join('\n'), git(folder, ['rev-list', ...flags, ...range], { env }), JSON.stringify(options));
      }

      if (random.oneIn(4)) {
        // Older versions of git keep one name for the file across all lines of history.
        const line = gitIsAtLeast(56) && random.oneIn(2) ? [] : ['--first-parent'];
        const file = random.pick(files(include[0]));
        await assertLikeGit(folder, ['log', '--follow', '--oneline', '--name-status', ...line, include[0], '--', file]);
      }
    }
  });
}
