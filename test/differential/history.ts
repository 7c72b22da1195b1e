// Compares our walks and path logs of a repository with those of the git on the PATH, byte for byte.
// Usage: tsx test/differential/history.ts <repository> [--paths <count>] [--ranges <count>] [--seed <n>]
import { parseArgs } from 'node:util';
import { Random } from '../fuzz/random.js';
import { runCommand } from '../support/cli.js';
import { git, tryGit } from '../support/git.js';

const { values, positionals } = parseArgs({
  options: {
    paths: { type: 'string', default: '20' },
    ranges: { type: 'string', default: '40' },
    seed: { type: 'string', default: '0' },
  },
  allowPositionals: true,
});
const [folder] = positionals;
const random = new Random(values.seed);
const env = { LC_ALL: 'C.UTF-8' };
const totals = {};

async function compare(kind, args) {
  const theirs = tryGit(folder, args, { env });
  const ours = await runCommand(folder, args, { env });
  const total = (totals[kind] ??= { compared: 0, identical: 0, lines: 0, 'git failed': 0 });
  // A snapshot may lack large blobs.
  if (theirs.status !== 0 && ours.error) return void total['git failed']++;
  total.compared++;
  for (let at = 0; (at = theirs.stdout.indexOf('\n', at) + 1) > 0;) total.lines++;
  if (!ours.error && ours.stdout.equals(theirs.stdout)) return void total.identical++;
  console.log(`differs: ${args.join(' ')} ${ours.error ?? ''}`);
  process.exitCode = 1;
}

const commits = git(folder, ['rev-list', 'HEAD']).split('\n');
const files = git(folder, ['ls-tree', '-rz', '--name-only', 'HEAD']).split('\0').slice(0, -1);
const randomPath = () => {
  const parts = random.pick(files).split('/');
  return random.oneIn(2) ? parts.join('/') : parts.slice(0, 1 + random.below(parts.length)).join('/');
};
const randomFlags = () =>
  ['--parents', '--first-parent', '--topo-order', '--date-order', '--no-merges', '--reverse'].filter(() =>
    random.oneIn(4),
  );

for (const flags of ['HEAD', '--all --parents', '--topo-order HEAD', '--date-order HEAD', '--first-parent HEAD']) {
  await compare('whole walks', ['rev-list', ...flags.split(' ')]);
}
await compare('whole walks', ['log', '--decorate']);

for (let count = Number(values.ranges); count > 0; count--) {
  const newer = random.below(commits.length);
  const range = `${commits[Math.min(newer + random.below(3000), commits.length - 1)]}..${commits[newer]}`;
  await compare('ranges', ['rev-list', ...randomFlags(), random.oneIn(8) ? '--objects' : '--parents', range]);
  await compare('path logs of ranges', ['log', '--raw', ...randomFlags(), range, '--', randomPath(), randomPath()]);
}

for (let count = Number(values.paths); count > 0; count--) {
  await compare('path logs', ['log', ...randomFlags(), '--', randomPath()]);
  if (count % 4 === 0) await compare('--follow', ['log', '--follow', '--name-status', '--', random.pick(files)]);
}
console.table(totals);
