// Holds the JSON of a real history to git's answers: npx tsx test/differential/web.ts <repository> [commits]
import assert from 'node:assert/strict';
import { git } from '../support/git.js';
import { serveSite, stopSites } from '../web/support.js';

const [folder, count = '20'] = process.argv.slice(2);
const lines = (...args) =>
  git(folder, ['-c', 'core.quotePath=false', ...args])
    .split('\n')
    .filter(Boolean);
const { json, parts } = await serveSite(folder);
const all = lines('rev-list', '--no-merges', 'HEAD');

for (let at = 0; at < Number(count); at++) {
  const id = all[Math.floor((at * all.length) / Number(count))];
  const files = (await parts(`/-/commit/${id}`)).flatMap((part) => part.files);
  const changed = files.map(({ added, deleted, omitted }) => (omitted ? '-\t-' : `${added}\t${deleted}`));
  const expected = lines('diff-tree', '-r', '--root', '--no-commit-id', '-M', '-l200', '--numstat', id);
  assert.deepEqual(
    changed,
    expected.map((line, nth) => (files[nth]?.omitted ? '-\t-' : line.split('\t', 2).join('\t'))),
    id,
  );

  const { path } = files[0]?.after ?? {};
  if (!path) continue;
  const url = `${id}/${encodeURIComponent(path)}`;
  const log = lines('rev-list', '-n', '50', id, '--', `:(literal)${path}`);
  assert.deepEqual(
    (await json(`/-/log/${url}`)).commits.map((commit) => commit.id),
    log,
    url,
  );
  const { entries } = await json(`/-/tree/${id}/${encodeURIComponent(path.replace(/\/?[^/]*$/, ''))}`);
  for (const entry of entries.slice(0, 5)) {
    assert.equal(entry.lastCommit.id, lines('rev-list', '-1', id, '--', `:(literal)${entry.path}`)[0], entry.path);
  }
}
await stopSites();
console.log(`${count} commits, with a log and a folder of each, agree with git`);
