import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { launch } from './launcher.js';
import { tempFolder } from './temp.js';

/** An environment in which git ignores the user's settings and makes the same ids on every run. */
export const gitEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('GIT_'))),
  GIT_CONFIG_GLOBAL: os.devNull,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'Author',
  GIT_AUTHOR_EMAIL: 'author@example.com',
  GIT_AUTHOR_DATE: '1700000000 +0100',
  GIT_COMMITTER_NAME: 'Committer',
  GIT_COMMITTER_EMAIL: 'committer@example.com',
  GIT_COMMITTER_DATE: '1700000000 +0100',
  LC_ALL: 'C',
  // Node would parse these as it starts, which doubles the time of a short run.
  NODE_EXTRA_CA_CERTS: undefined,
};

/** Runs git whatever the outcome: `{ status, stdout, stderr }`, the last two as Buffers. */
export function tryGit(cwd, args, { input, env } = {}) {
  return launch('git', ['-c', 'gc.auto=0', '-c', 'core.fsync=none', ...args], {
    cwd,
    input,
    env: { ...gitEnv, ...env },
  });
}

/** Runs git, which must succeed, and returns its standard output. */
export function gitBytes(cwd, args, options) {
  const { status, stdout, stderr } = tryGit(cwd, args, options);
  if (status !== 0) throw new Error(`git ${args.join(' ')} failed: ${stderr}`);
  return stdout;
}

/** As `gitBytes`, as text without the final line end. */
export function git(cwd, args, options) {
  return gitBytes(cwd, args, options).toString().replace(/\n$/, '');
}

export function initRepository({ bare = false, objectFormat = 'sha1', folder = tempFolder() } = {}) {
  git(tempFolder(), [
    'init',
    '-q',
    '--template=',
    '-b',
    'main',
    `--object-format=${objectFormat}`,
    ...(bare ? ['--bare'] : []),
    folder,
  ]);
  return folder;
}

/** Writes `{ path: content }` into a work tree, commits everything, and returns the commit's id. */
export function commitFiles(repository, files, message = 'change') {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(repository, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
  }
  git(repository, ['add', '-A']);
  git(repository, ['commit', '-q', '--allow-empty', '-m', message]);
  return git(repository, ['rev-parse', 'HEAD']);
}

/** Stores any bytes as a loose object, well formed or not, and returns the id. */
export function writeObject(repository, type, content) {
  return git(repository, ['hash-object', '-w', '--literally', '-t', type, '--stdin'], { input: content });
}

/** Git's view of every object, sorted by id: `{ hexsha, type, size, data }`. */
export function objectsOf(repository) {
  const output = gitBytes(repository, ['cat-file', '--batch-all-objects', '--batch']);
  const objects = [];
  for (let at = 0; at < output.length;) {
    const start = output.indexOf(10, at) + 1;
    const [hexsha, type, digits] = output.toString('latin1', at, start - 1).split(' ');
    if (type === 'missing') throw new Error(`git cannot read ${hexsha}`);
    const size = Number(digits);
    objects.push({ hexsha, type, size, data: output.subarray(start, start + size) });
    at = start + size + 1;
  }
  return objects;
}
