// Runs our gc on a random repository and git's on a copy of it. Whatever git keeps we must keep, and git must find the
// result sound. It needs strace. Usage: tsx test/differential/gc.ts [--first n] [--seeds n] [--memory <bytes>]
// [--module <a build's index.js>]
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { Random } from '../fuzz/random.js';
import { copyOf, DAY, idsOf, packsOf } from '../support/maintenance.js';
import { git, tryGit } from '../support/git.js';
import '../support/hooks.js';
import { removeTempFolders, tempFolder } from '../support/temp.js';
import { RandomRepository, removeLocks } from './random-repository.js';

const { values: flags } = parseArgs({
  options: {
    first: { type: 'string', default: '0' },
    seeds: { type: 'string', default: '100' },
    memory: { type: 'string' },
    module: { type: 'string' },
  },
});
const { gc, openRepository } = await import(flags.module ? pathToFileURL(flags.module).href : '../../lib/index.js');

const MODES = [
  { ours: {}, theirs: '--no-prune' },
  { ours: { prune: true }, theirs: '--prune' },
  { ours: { prune: true }, theirs: '--prune', pruneExpire: 'never' },
  { ours: { prune: true }, theirs: '--prune', pruneExpire: '4.weeks.ago' },
  { ours: { prune: true, gracePeriod: 2 * DAY }, theirs: '--prune=2.days.ago' },
  { ours: { prune: true, gracePeriod: 0 }, theirs: '--prune=now' },
];

const tally = {};
const count = (what, amount = 1) => (tally[what] = (tally[what] ?? 0) + amount);

function complaintsOf(folder) {
  const { status, stdout, stderr } = tryGit(folder, ['fsck', '--full', '--no-dangling']);
  return status === 0 ? '' : `${stdout}${stderr}`;
}

async function collect(folder, options) {
  const repo = await openRepository(folder, { memory: flags.memory && Number(flags.memory) });
  try {
    return await gc(repo, options).catch((error) => {
      if (!/^cannot prune/.test(error.message)) throw error;
      count('prunes refused');
      return gc(repo);
    });
  } finally {
    await repo.close();
  }
}

async function compare(repository, { ours, theirs, pruneExpire }) {
  const { folder, gitDir, log } = repository;
  if (pruneExpire) fs.appendFileSync(`${gitDir}/config`, `[gc]\npruneExpire = ${pruneExpire}\n`);
  log.push(`gc ${theirs}, with gc.pruneExpire ${pruneExpire}`);
  // A migration of refs that is killed can leave no HEAD, or half a config.
  if (tryGit(gitDir, ['--git-dir=.', 'rev-parse']).status !== 0) {
    count('no longer a repository');
    return assert.rejects(openRepository(gitDir), { code: /NOT_A_REPOSITORY|UNSUPPORTED_OPERATION/ });
  }
  const stored = new Set(idsOf(folder));
  const control = copyOf(folder);
  const controlDir = path.join(control, path.relative(folder, gitDir));
  removeLocks(controlDir);
  // Git cannot read a pack without an index, and older ones fail at it.
  for (const base of packsOf(controlDir)) if (!fs.existsSync(`${base}.idx`)) fs.rmSync(`${base}.pack`);
  // A killed git can leave what git itself finds fault with, such as a commit-graph of pruned commits.
  const before = complaintsOf(folder);
  if (before) count('unsound beforehand');

  // Our gc expires neither reflogs nor work trees.
  const settings = ['gc.cruftPacks=true', 'gc.reflogExpire=never', 'gc.reflogExpireUnreachable=never'];
  const { status, stderr } = tryGit(control, [...settings.flatMap((setting) => ['-c', setting]), 'gc', '-q', theirs]);
  if (status !== 0) count(`git's gc failed: ${/^(?:fatal|error): ([a-z ]*)/im.exec(stderr)?.[1]}`);
  const result = await collect(folder, ours).catch((error) => {
    // Damage may stop us where git sees it too, or where a killed migration has left refs that git takes for none.
    const isDamaged = before || status !== 0 || log.some((step) => /migrate.*killed/.test(step));
    if (error.code !== 'ERR_CORRUPT_OBJECT' || !isDamaged) throw error;
    count('our gc stopped at damage');
  });
  if (result?.pruned > 0) count('pruned something');

  const kept = new Set(idsOf(folder));
  // Git's gc may store the empty tree, which it has built in.
  const lost = idsOf(control).filter((id) => stored.has(id) && !kept.has(id));
  assert.deepEqual(lost, [], 'git keeps these objects');
  const known = new Set(before.split('\n'));
  const complaints = complaintsOf(folder).split('\n');
  assert.deepEqual(
    complaints.filter((line) => !known.has(line)),
    [],
    'git fsck has new complaints',
  );
}

let failed = 0;
const [first, seeds] = [Number(flags.first), Number(flags.seeds)];
for (let seed = first; seed < first + seeds; seed++) {
  const random = new Random(`gc ${seed}`);
  const repository = new RandomRepository(tempFolder(), random).build();
  for (const trait of repository.traits) count(trait);
  count('kills', repository.kills);
  await compare(repository, random.pick(MODES)).catch((error) => {
    failed++;
    console.log(`--first ${seed} --seeds 1: ${error.message}`);
    if (seeds === 1) console.log(repository.log.join('\n'), error);
  });
  removeTempFolders();
}
console.log(git('.', ['--version']), tally);
if (seeds >= 20) assert.ok(tally.kills > 0 && tally['pruned something'] > 0, 'the run exercised too little');
console.log(`${seeds - failed} passed, ${failed} failed`);
process.exitCode = Number(failed > 0);
