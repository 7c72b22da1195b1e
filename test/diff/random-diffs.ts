import { Random } from '../fuzz/random.js';
import { assertEachLikeGit } from '../support/cli.js';
import { importCommits } from './import-commits.js';
import { costlyPair, edited, randomLines, randomPair, toText } from './random-text.js';

/** `versions` has one list for each file, of its content in each commit. */
function filesAt(versions, commit) {
  return Object.fromEntries(
    versions.flatMap((file, at) => (file[commit] === undefined ? [] : [[`f${at}`, file[commit]]])),
  );
}

function assertPairsLikeGit(pairs, flagSets) {
  const folder = importCommits({ a: { files: filesAt(pairs, 0) }, b: { files: filesAt(pairs, 1) } });
  return assertEachLikeGit(
    folder,
    'diff',
    flagSets.map((flags) => `${flags} a b`),
  );
}

/** Compares `gitdb diff` with `git diff` on seeded files. */
export function describeRandomDiffs({ seed, pairs, costlySizes, merges }) {
  describe(`diffs of random text, from seed ${seed}`, () => {
    it("are git's for ordinary edits", async () => {
      const random = new Random(`pairs ${seed}`);
      await assertPairsLikeGit(
        Array.from({ length: pairs }, () => randomPair(random)),
        ['', '-U0', '-U1 --color', '--stat'],
      );
    });

    it("are git's where it cuts the search short", async () => {
      const random = new Random(`costly ${seed}`);
      await assertPairsLikeGit(
        costlySizes.map((size) => costlyPair(random, size)),
        ['-U1'],
      );
    });

    it("are git's for merges of two and three parents", async () => {
      const random = new Random(`merges ${seed}`);
      const versions = Array.from({ length: merges }, () => {
        const variety = random.pick([4, 50]);
        const all = [randomLines(random, random.below(80), variety)];
        for (let count = 0; count < 4; count++)
          all.push(edited(random, random.pick(all), { edits: random.below(4), variety }));
        return all
          .slice(1)
          .map((lines) =>
            random.oneIn(15) ? undefined : [random.oneIn(15) ? '100755' : '100644', toText(random, lines)],
          );
      });
      const folder = importCommits(
        Object.fromEntries(['a', 'b', 'c', 'm'].map((name, at) => [name, { files: filesAt(versions, at) }])),
      );
      await assertEachLikeGit(folder, 'diff', [
        'm a b',
        'm a b c',
        '-U1 --color m c b',
        '--raw --stat -p m a b',
        '--name-status -z m a b c',
      ]);
    });
  });
}
