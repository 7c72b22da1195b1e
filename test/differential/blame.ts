// Compares `blame --line-porcelain` with that of the git on the PATH, on a seeded sample of a repository's files at HEAD.
// Usage: tsx test/differential/blame.ts <repository> [<folder>...] [--files n] [--seed s]
import { createHash } from 'node:crypto';
import { parseArgs } from 'node:util';
import { runCommand } from '../support/cli.js';
import { git, tryGit } from '../support/git.js';
import '../support/hooks.js';

const { values: flags, positionals } = parseArgs({
  options: { files: { type: 'string', default: '300' }, seed: { type: 'string', default: '' } },
  allowPositionals: true,
});
const [repository = '.', ...folders] = positionals;

const rankOf = (path) =>
  createHash('sha1')
    .update(flags.seed + path)
    .digest('hex');
const sample = git(repository, ['ls-tree', '-rz', '--full-tree', 'HEAD', ...folders])
  .split('\0')
  .filter((entry) => entry.includes(' blob '))
  .map((entry) => entry.slice(entry.indexOf('\t') + 1))
  .map((path) => ({ path, rank: rankOf(path) }))
  .sort((a, b) => (a.rank < b.rank ? -1 : 1))
  .slice(0, Number(flags.files));

/** For each line, its commit and its number there. */
const originsIn = (output) => output.toString('latin1').match(/^[\da-f]{40,} \d+/gm) ?? [];

const tally = { files: 0, identicalFiles: 0, lines: 0, agreeingLines: 0, failedInGit: 0 };
for (const { path } of sample) {
  const args = ['blame', '--line-porcelain', 'HEAD', '--', path];
  const theirs = tryGit(repository, args);
  if (theirs.status !== 0) {
    tally.failedInGit++;
    continue;
  }
  const ours = await runCommand(repository, args);
  const [expected, actual] = [originsIn(theirs.stdout), originsIn(ours.stdout)];
  tally.files++;
  tally.lines += expected.length;
  tally.agreeingLines += expected.filter((origin, at) => origin === actual[at]).length;
  if (ours.stdout.equals(theirs.stdout) && !ours.error) tally.identicalFiles++;
  else console.log(`differs: ${path} ${ours.error?.message ?? ''}`);
}
console.log(tally);
process.exitCode = tally.identicalFiles === tally.files ? 0 : 1;
