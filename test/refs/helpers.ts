import fs from 'node:fs';
import path from 'node:path';
import { GitDB } from '../../lib/folder/git-db.js';
import { discover } from '../../lib/gitdir/discover.js';
import { openRefs } from '../../lib/refs/open-refs.js';

/** A repository's refs. The fixtures' objects are loose, so their database holds no file and needs no closing. */
export function refsOf(folder, env = {}) {
  const layout = discover(folder, env);
  return openRefs(layout, GitDB.fromLayout(layout), env);
}

export function writeGitFile(folder, name, content) {
  const file = path.join(folder, '.git', name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
  return file;
}

/** Every file that holds refs or their logs or locks, as `{ path: content }`. */
export function refFilesOf(folder) {
  const gitDir = path.join(folder, '.git');
  const names = fs.readdirSync(gitDir, { recursive: true }).filter((name) => /^(refs|logs|HEAD|packed)/.test(name));
  const files = names.filter((name) => fs.statSync(path.join(gitDir, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(gitDir, name), 'utf8')]));
}

/** Runs `body` with `fs[method]` replaced by `(original, ...args) => result`. */
export async function withPatched(method, replacement, body) {
  const original = fs[method];
  fs[method] = (...args) => replacement(original, ...args);
  try {
    return await body();
  } finally {
    fs[method] = original;
  }
}
