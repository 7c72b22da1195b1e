import { Random } from '../fuzz/random.js';
import { git, initRepository } from './git.js';

/** Byte strings. They sort on both sides of a slash, share prefixes, need quoting, or are not UTF-8. */
const NAMES = ['a', 'a.c', 'a0', 'a-b', 'b', 'B', 'b.c', 'lib', 'x y', 'z*', '\xc3\xa9', '\xff.c'];
const FOLDERS = ['a', 'b', 'lib', 'Lib', '\xc3\xa9'];

/**
 * A bare repository with a seeded history of edits, moves, copies, changes of mode and type, and merges. With `skew`,
 * commits may share a date or be older than their parents. Returns `{ folder, commits }`; each commit is `{ hexsha, parents }`.
 */
export function randomHistory(seed, { length = 40, skew = false, objectFormat = 'sha1' } = {}) {
  const random = new Random(seed);
  const line = () => `${'word '.repeat(random.below(16))}${random.below(30)}\n`;
  const newPath = () =>
    [...Array.from({ length: random.below(4) }, () => random.pick(FOLDERS)), random.pick(NAMES)].join('/');
  const newFile = () => {
    if (random.oneIn(12))
      return { mode: '160000', text: `${1 + random.below(3)}`.repeat(objectFormat === 'sha1' ? 40 : 64) };
    if (random.oneIn(12)) return { mode: '120000', text: random.pick(NAMES) };
    return {
      mode: '100644',
      text: (random.oneIn(10) ? '\0' : '') + Array.from({ length: random.below(14) }, line).join(''),
    };
  };
  const edited = (file) => {
    if (!file.mode.startsWith('100') || random.oneIn(10)) return newFile();
    if (random.oneIn(6)) return { ...file, mode: file.mode === '100644' ? '100755' : '100644' };
    if (random.oneIn(8)) return { ...file, text: file.text.replaceAll('\n', '\r\n') };
    return { ...file, text: file.text.replace(/[^\n]*\n/g, (old) => (random.oneIn(5) ? line() : old)) + line() };
  };
  const put = (files, path, file) => {
    for (const other of files.keys())
      if (other.startsWith(`${path}/`) || path.startsWith(`${other}/`)) files.delete(other);
    files.set(path, file);
  };
  const change = (files) => {
    const [path, file] = random.pick([...files]) ?? [];
    const action = path
      ? random.pick(['add', 'add', 'edit', 'edit', 'delete', 'move', 'move', 'split', 'copy'])
      : 'add';
    if (action === 'add') return put(files, newPath(), newFile());
    if (action === 'edit') return put(files, path, edited(file));
    if (action !== 'copy') files.delete(path);
    for (let copies = { delete: 0, split: 3 }[action] ?? 1; copies > 0; copies--) {
      const target = random.oneIn(3) ? newPath().replace(/[^/]*$/, path.split('/').pop()) : newPath();
      put(files, target, random.oneIn(2) ? file : edited(file));
    }
  };

  const states = [];
  for (let at = 0; at < length; at++) {
    const parentCount = at === 0 ? 0 : random.pick([1, 1, 1, 2, 2, 3]);
    const parents = [...new Set(Array.from({ length: parentCount }, () => at - 1 - random.below(Math.min(at, 4))))];
    const files = new Map(states[parents[0]]?.files);
    for (const parent of parents.slice(1)) {
      for (const [path, file] of states[parent].files) if (random.oneIn(2)) put(files, path, file);
    }
    for (let count = at === 0 ? 30 : random.below(random.oneIn(5) ? 25 : 4); count > 0; count--) change(files);
    states.push({ parents, files, date: 1700000000 + (skew ? random.below(30) : at) });
  }

  const folder = initRepository({ bare: true, objectFormat });
  const ids = git(folder, ['fast-import', '--quiet', '--force'], {
    input: Buffer.from(states.map(importScript).join(''), 'latin1'),
  }).split('\n');
  return {
    folder,
    commits: states.map(({ parents }, at) => ({ hexsha: ids[at], parents: parents.map((n) => ids[n]) })),
  };
}

function importScript({ parents, files, date }, at) {
  const data = (text) => `data ${text.length}\n${text}\n`;
  return [
    `reset refs/heads/main\ncommit refs/heads/main\nmark :${at + 1}\n`,
    `committer C <c@example.com> ${date} +0000\n${data(`commit ${at}`)}`,
    ...parents.map((parent, nth) => `${nth === 0 ? 'from' : 'merge'} :${parent + 1}\n`),
    'deleteall\n',
    ...[...files].map(([path, { mode, text }]) =>
      mode === '160000' ? `M ${mode} ${text} ${path}\n` : `M ${mode} inline ${path}\n${data(text)}`,
    ),
    `\nget-mark :${at + 1}\n`,
  ].join('');
}

/** A change of `diffTrees` as `git diff-tree -r -z` prints it, as a byte string. */
export function rawRecordOf({ status, before, after, similarity }) {
  const zeros = '0'.repeat((before ?? after).hexsha.length);
  const modes = [before, after].map((side) => (side?.mode ?? 0).toString(8).padStart(6, '0'));
  const letter = status[0].toUpperCase() + (similarity?.toString().padStart(3, '0') ?? '');
  const sides = similarity === undefined ? [after ?? before] : [before, after];
  const paths = sides.map(({ rawPath, path }) => `${rawPath?.toString('latin1') ?? path}\0`).join('');
  return `:${modes.join(' ')} ${before?.hexsha ?? zeros} ${after?.hexsha ?? zeros} ${letter}\0${paths}`;
}
