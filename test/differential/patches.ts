// Compares our patch of every commit of a repository with git's, file by file, and applies each to the old blob. Merges
// are compared as `git show` prints them. A commit that needs a blob which the repository lacks is skipped.
// Usage: tsx test/differential/patches.ts <repository> [--git <program>] [--walk '<arguments of rev-list>']
//   [--flags '<flags of diff>']
import { spawn, spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { parseArguments } from '../../lib/cli/arguments.js';
import { DIFF_IMPLIED_VALUES, DIFF_OPTIONS, parseDiffFlags } from '../../lib/cli/diff/flags.js';
import { DiffPrinter } from '../../lib/cli/diff/printer.js';
import { Output } from '../../lib/cli/io/output.js';
import { TreeComparer } from '../../lib/diff/tree/compare-trees.js';
import { openRepository, readCommit } from '../../lib/index.js';
import { hashObject } from '../../lib/object/hash.js';
import { applyHunks } from './apply-hunks.js';
import { gitEnv as env } from '../support/git.js';

const { values, positionals } = parseArgs({
  options: { git: { type: 'string' }, walk: { type: 'string' }, flags: { type: 'string' } },
  allowPositionals: true,
});
const { git = 'git', walk = 'HEAD' } = values;
const [cwd] = positionals;
const flags = (values.flags ?? '-p').split(' ');
const MARK = '\0\0commit\0';

const repo = await openRepository(cwd, { env });
const db = repo.objects;
const comparer = new TreeComparer(db);
const chunks = [];
const out = new Output((bytes, end) =>
  chunks.push(Buffer.from(bytes.buffer, bytes.byteOffset, end).toString('latin1')),
);
const parsed = parseArguments(flags, { options: DIFF_OPTIONS, impliedValues: DIFF_IMPLIED_VALUES });
const printer = new DiffPrinter(repo, { env, out }, parseDiffFlags(parsed.values));
const counts = { commits: 0, skipped: 0, patches: 0, identical: 0, textPatches: 0, applied: 0 };

async function changesByParent(id) {
  const { tree, parents } = await readCommit(db, id);
  const lists = parents.length === 0 ? [await comparer.changes(undefined, tree)] : [];
  for (const parent of parents) lists.push(await comparer.changes((await readCommit(db, parent)).tree, tree));
  return lists;
}

const isAbsent = (side) => side && side.mode !== 0o160000 && !db.hasObjectSync(side.hexsha);

/** Yields what git prints for each commit. */
async function* theirOutputs(ids) {
  const args = ['log', '--no-walk=unsorted', '--stdin', '--cc', '--root', '--format=%x00%x00commit%x00', ...flags];
  const child = spawn(git, args, { cwd, env, stdio: ['pipe', 'pipe', 'inherit'] });
  child.stdin.end(`${ids.join('\n')}\n`);
  let pending = '';
  for await (const text of child.stdout.setEncoding('latin1')) {
    const searchFrom = pending.length;
    pending += text;
    if (!text.includes('\0') || searchFrom === 0) continue;
    const outputs = pending.split(MARK);
    pending = MARK + outputs.pop();
    yield* outputs.slice(1);
  }
  yield* pending.split(MARK).slice(1);
}

const filesOf = (output) =>
  output
    .replace(/^(\n|\0|---\n)+/, '')
    .split(/(?<=\n)(?=(?:\S\[1m)?diff --(?:git|cc) )/)
    .filter(Boolean);

function contentOf(side) {
  if (side?.mode === 0o160000) return `Subproject commit ${side.hexsha}\n`;
  return side ? db.readSync(side.hexsha).data.toString('latin1') : '';
}

function givesBlob(patch, changes) {
  const [, from, to] = /^index (\w+)\.\.(\w+)/m.exec(patch);
  const [before, after] = [
    changes.find(({ before }) => before?.hexsha.startsWith(from))?.before,
    changes.find(({ after }) => after?.hexsha.startsWith(to))?.after,
  ];
  const result = applyHunks(contentOf(before), patch);
  if (!after || after.mode === 0o160000) return result === contentOf(after);
  return hashObject(db.objectFormat, 'blob', Buffer.from(result, 'latin1')).toString('hex') === after.hexsha;
}

const listed = spawnSync(git, ['rev-list', ...walk.split(' ')], { cwd, env, maxBuffer: 2 ** 30 });
const ids = [];
for (const id of listed.stdout.toString().split('\n').filter(Boolean)) {
  const lacksBlob = (await changesByParent(id)).flat().some(({ before, after }) => isAbsent(before) || isAbsent(after));
  if (lacksBlob) counts.skipped++;
  else ids.push(id);
}

for await (const theirs of theirOutputs(ids)) {
  const id = ids[counts.commits++];
  const lists = [];
  for (const changes of await changesByParent(id)) lists.push(await printer.findRenames(changes));
  await (lists.length > 1 ? printer.printCombined(lists) : printer.print(lists[0]));
  out.flush();
  const [ours, expected] = [filesOf(chunks.splice(0).join('')), filesOf(theirs)];
  const identical = ours.filter((patch, at) => patch === expected[at]).length;
  const total = Math.max(ours.length, expected.length);
  if (identical < total) console.log(`${id} differs`);
  counts.patches += total;
  counts.identical += identical;
  for (const patch of ours.filter((one) => one.startsWith('diff --git ') && one.includes('\n@@ '))) {
    counts.textPatches++;
    if (givesBlob(patch, lists[0])) counts.applied++;
    else console.log(`${id} gives a wrong blob`);
  }
}
await repo.close();
console.log(counts);
const isComplete = counts.commits === ids.length && ids.length > 0;
process.exitCode = isComplete && counts.identical === counts.patches && counts.applied === counts.textPatches ? 0 : 1;
