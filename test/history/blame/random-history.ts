import { initRepository } from '../../support/git.js';
import { importCommits } from '../../support/history.js';
import { seededBytes } from '../../support/random.js';

/**
 * A bare repository in which a few files are edited, renamed and merged, with skewed dates and many equal lines.
 * Returns `{ folder, ids, files }`, where `files` has each commit's `{ path: lines }`.
 */
export function randomEdits(seed, length, options = {}) {
  const dice = seededBytes(seed, 1000 * length).values();
  const below = (limit) => dice.next().value % limit;
  const pick = (items) => items[below(items.length)];
  const names = ['a.c', 'b.c', 'src/a.c', 'src/deep/c.c', 'src/é "d".c'];
  const line = () =>
    pick(['', '}', '\treturn;', `\tcall(${below(250)});`, `int f${below(250)}(void) {`, `/* ${below(250)} */\r`]);
  const some = (most) => Array.from({ length: below(most + 1) }, line);
  const files = [];
  const commits = [];
  for (let at = 0; at < length; at++) {
    const earlier = () => at - 1 - Math.min(at - 1, pick([0, 0, 0, 1, 2, 4]));
    const parents = at === 0 ? [] : [...new Set(Array.from({ length: pick([1, 1, 1, 2, 2, 3]) }, earlier))];
    const base = files[parents[0]] ?? {};
    const tree = at === 0 ? { 'a.c': some(90), 'src/a.c': some(40) } : { ...base };
    for (const parent of parents.slice(1)) {
      const [name, theirs] = pick(Object.entries(files[parent]));
      const [target, cut] = [pick([name, name, pick(Object.keys(tree))]), below(theirs.length + 1)];
      tree[target] = below(3) === 0 ? theirs : [...(tree[target] ?? []).slice(0, cut + below(4)), ...theirs.slice(cut)];
    }
    for (let edits = pick([0, 2, 4, 6]); edits > 0; edits--) {
      const name = pick(Object.keys(tree));
      tree[name] = tree[name].toSpliced(below(tree[name].length + 1), below(3), ...some(4));
    }
    const [from, to] = [pick(Object.keys(tree)), pick(names)];
    if (below(3) === 0 && !tree[to]) {
      tree[to] = tree[from];
      delete tree[from];
    }
    const changed = names.filter((name) => tree[name] !== base[name]);
    const textOf = (lines) => (lines ? lines.join('\n') + (lines.length % 5 === 0 ? '' : '\n') : null);
    files.push(tree);
    commits.push({
      parents,
      date: 1700000000 + 60 * at - pick([0, 0, 0, 60, 600]),
      files: Object.fromEntries(changed.map((name) => [name, textOf(tree[name])])),
      ref: `refs/heads/c${at}`,
    });
  }
  const folder = initRepository({ bare: true, ...options });
  return { folder, ids: importCommits(folder, commits), files };
}
