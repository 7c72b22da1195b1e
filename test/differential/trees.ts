// Compares tree diffs, renames and last-modified with the git on the PATH, on a real history. It only reads.
//   npx tsx test/differential/trees.ts <repository> [--every <n>] [--tips <n>]
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { diffTrees, openRepository } from '../../lib/index.js';
import { runCommand } from '../support/cli.js';
import { gitEnv } from '../support/git.js';
import { rawRecordOf } from '../support/random-trees.js';

const PAIRS_PER_RUN = 200;

const options = { every: { type: 'string', default: '1' }, tips: { type: 'string', default: '3' } } as const;
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [folder = '.'] = positionals;
const repo = await openRepository(folder);
const counts = new Map();

/** Returns `undefined` if git fails, as it does on a blob that the repository lacks. */
function gitOutput(args, input) {
  const { status, stdout } = spawnSync('git', args, { cwd: folder, input, env: gitEnv, maxBuffer: 2 ** 30 });
  return status === 0 ? stdout.toString('latin1') : undefined;
}

function count(what, amount = 1) {
  counts.set(what, (counts.get(what) ?? 0) + amount);
}

function record(kind, name, ours, theirs) {
  count(`${kind}: ${ours !== theirs ? 'DIFFERENT' : ours === undefined ? 'refused by both' : 'identical'}`);
  if (ours === theirs) return;
  console.log(`${kind} differs: ${name}`);
  process.exitCode = 1;
}

async function ourDiff([after, before]) {
  let text = '';
  try {
    for await (const change of diffTrees(repo, before, after, { renames: true })) {
      text += rawRecordOf(change);
      count(change.similarity < 100 ? 'changes: renamed and edited' : `changes: ${change.status}`);
    }
  } catch (error) {
    if (error.code === 'ERR_BAD_OBJECT') return undefined;
    throw error;
  }
  return text;
}

function theirDiffs(pairs) {
  const input = pairs.map((pair) => `${pair.join(' ')}\n`).join('');
  const output = gitOutput(['diff-tree', '--stdin', '--always', '-r', '-z', '-M'], input);
  if (output !== undefined) return output.split(/(?<=^|\0)[\da-f]{40,64}\0(?=:|[\da-f]{40,64}\0|$)/).slice(1);
  return pairs.length === 1 ? [undefined] : pairs.flatMap((pair) => theirDiffs([pair]));
}

const commits = gitOutput(['rev-list', '--parents', 'HEAD'])
  .trim()
  .split('\n')
  .map((line) => line.split(' '));
const pairs = commits
  .filter((_, at) => at % Number(values.every) === 0)
  .flatMap(([commit, ...parents]) => parents.map((parent) => [commit, parent]));
for (let start = 0; start < pairs.length; start += PAIRS_PER_RUN) {
  const some = pairs.slice(start, start + PAIRS_PER_RUN);
  const theirs = theirDiffs(some);
  for (const [at, pair] of some.entries()) record('diff', pair.join(' '), await ourDiff(pair), theirs[at]);
}

for (let tip = 0; tip < Number(values.tips); tip++) {
  const [commit] = commits[Math.floor((tip * commits.length) / Number(values.tips))];
  const [subtree] = gitOutput(['ls-tree', '-d', '--name-only', commit]).split('\n').slice(-2);
  for (const flags of [['-r'], ['-z'], ['--', `${subtree || '.'}/`], ['-r', '--', '*.h']]) {
    const args = ['last-modified', commit, ...flags];
    const { error, stdout } = await runCommand(folder, args);
    const ours = error ? undefined : stdout.toString('latin1');
    record('last-modified', args.join(' '), ours, gitOutput(args));
    count('last-modified: paths', ours?.match(/\t/g)?.length ?? 0);
  }
}

await repo.close();
for (const [what, amount] of [...counts].sort()) console.log(`${what}: ${amount}`);
