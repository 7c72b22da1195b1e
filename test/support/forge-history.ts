import { git, initRepository } from './git.js';
import { importCommits } from './history.js';
import { copyOf } from './maintenance.js';

const histories = new Map();

function commitAt(at) {
  const isPull = at % 10 === 7;
  const previous = at % 10 === 8 ? at - 2 : at - 1;
  // Every other pull request is merged, some in an octopus.
  const merged = at % 60 === 39 ? [at - 2, at - 12, at - 32] : at % 20 === 19 ? [at - 2] : [];
  const text = Array.from({ length: 60 }, (_, line) => `line ${line * (line === at % 60 ? at : 7919)}\n`).join('');
  const many = Object.fromEntries(Array.from({ length: at === 40 ? 520 : 0 }, (_, file) => [`many/${file}`, 'same']));
  return {
    parents: at === 0 ? [] : [previous, ...merged],
    // One date far ahead, which its descendants' corrected dates must exceed by more than 31 bits.
    date: at === 100 ? 2 ** 33 : 1700000000 + 60 * at - 500 * (at % 3),
    files: at === 50 ? {} : { [`dir${at % 3}/sub dir/file${at % 4}`]: text, 'comes back': `${at % 5}`, ...many },
    ref: isPull ? `refs/pull/${at}/head` : 'refs/heads/main',
  };
}

/** A new copy of a bare repository with pull requests, merges, skewed dates and tags of every kind: `{ folder, ids }`. */
export function forgeHistory(objectFormat = 'sha1') {
  if (!histories.has(objectFormat)) {
    const folder = initRepository({ bare: true, objectFormat });
    const ids = importCommits(
      folder,
      Array.from({ length: 130 }, (_, at) => commitAt(at)),
    );
    git(folder, ['branch', 'side', ids[47]]);
    git(folder, ['tag', '-m', 'old', 'v1', ids[12]]);
    git(folder, ['tag', '-m', 'of a tag', 'outer', 'v1']);
    git(folder, ['tag', '-m', 'of a tree', 'tree', `${ids[67]}:dir1`]);
    git(folder, ['tag', 'blob', `${ids[87]}:dir0/sub dir/file3`]);
    histories.set(objectFormat, { folder, ids });
  }
  const { folder, ids } = histories.get(objectFormat);
  return { folder: copyOf(folder), ids };
}
