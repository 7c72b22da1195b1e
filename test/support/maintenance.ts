import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { openRepository } from '../../lib/index.js';
import { git, tryGit } from './git.js';
import { linearHistory } from './history.js';
import { idOf } from './pack-builder.js';
import { loosePath } from './store.js';
import { tempFolder } from './temp.js';

export const FORMATS = ['sha1', 'sha256'];
export const DAY = 24 * 3600_000;

const samples = new Map();

/**
 * A new copy of a bare repository: 20 commits in a pack with deltas, then a loose commit with its tree and blob, and a
 * loose tag. `{ folder, commits, pack }`, where `pack` has no extension.
 */
export function sample(objectFormat = 'sha1') {
  if (!samples.has(objectFormat)) {
    const { folder, ids } = linearHistory(20, { objectFormat });
    git(folder, ['repack', '-adqn', '--no-write-bitmap-index']);
    const blob = writeLoose(folder, 'blob', 'loose\n', { objectFormat });
    const tree = git(folder, ['mktree'], { input: `100644 blob ${blob}\tloose.txt\n` });
    const last = git(folder, ['commit-tree', '-p', 'main', '-m', 'loose', tree]);
    git(folder, ['update-ref', 'refs/heads/main', last]);
    git(folder, ['tag', '-a', '-m', 'one', 'v1', ids[10]]);
    samples.set(objectFormat, { folder, commits: [...ids, last], tree, blob });
  }
  const original = samples.get(objectFormat);
  const folder = copyOf(original.folder);
  return { ...original, folder, pack: packsOf(folder)[0] };
}

export function copyOf(folder) {
  const copy = tempFolder();
  fs.cpSync(folder, copy, { recursive: true, preserveTimestamps: true });
  return copy;
}

export function packsOf(folder) {
  const packs = path.join(folder, 'objects', 'pack');
  const names = fs.readdirSync(packs).filter((name) => name.endsWith('.pack'));
  return names.map((name) => path.join(packs, name.slice(0, -'.pack'.length)));
}

/** The relative path of every file. */
export function filesOf(folder) {
  return fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => fs.statSync(path.join(folder, name)).isFile())
    .sort();
}

/** Git's list of every id, alternates included. */
export function idsOf(folder) {
  return git(folder, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']).split('\n').filter(Boolean);
}

/** Writes a loose object that is `days` old, and returns its id. With `as`, the file is that of another id. */
export function writeLoose(folder, type, content, { days = 0, objectFormat = 'sha1', as = undefined } = {}) {
  const data = Buffer.from(content);
  const id = as ?? idOf(type, data, objectFormat);
  const file = loosePath(folder, id);
  overwrite(file, zlib.deflateSync(Buffer.concat([Buffer.from(`${type} ${data.length}\0`), data])));
  age(file, days);
  return id;
}

/** A loose commit with a tree and a blob of its own: `[commit, tree, blob]`. `days` has an age for each. */
export function writeCommit(folder, name, days, { objectFormat = 'sha1', parent = undefined } = {}) {
  const blob = writeLoose(folder, 'blob', name, { days: days[2], objectFormat });
  const entry = Buffer.concat([Buffer.from('100644 file\0'), Buffer.from(blob, 'hex')]);
  const tree = writeLoose(folder, 'tree', entry, { days: days[1], objectFormat });
  const person = 'C <c@example.com> 1800000000 +0000';
  const text = `tree ${tree}\n${parent ? `parent ${parent}\n` : ''}author ${person}\ncommitter ${person}\n\n${name}\n`;
  return [writeLoose(folder, 'commit', text, { days: days[0], objectFormat }), tree, blob];
}

/** Has git move these objects to a pack of their own. Returns its path without an extension. */
export function packUp(folder, ids, days = 0) {
  const name = git(folder, ['pack-objects', '-q', 'objects/pack/pack'], { input: `${ids.join('\n')}\n` });
  for (const id of ids) fs.rmSync(loosePath(folder, id), { force: true });
  const base = path.join(folder, 'objects', 'pack', `pack-${name}`);
  age(`${base}.pack`, days);
  return base;
}

export function age(file, days) {
  const then = new Date(Date.now() - days * DAY - 10);
  fs.utimesSync(file, then, then);
}

export function overwrite(file, bytes) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.rmSync(file, { force: true });
  fs.writeFileSync(file, bytes);
}

/** Inverts one byte. A negative offset counts from the end. */
export function flip(file, offset) {
  const bytes = fs.readFileSync(file);
  bytes[offset < 0 ? bytes.length + offset : offset] ^= 0xff;
  overwrite(file, bytes);
}

/** Git's view of a pack: `{ id, type, offset, length, base }` for each entry. */
export function entriesOf(folder, pack) {
  return git(folder, ['verify-pack', '-v', `${pack}.idx`])
    .split('\n')
    .filter((line) => /^[0-9a-f]{40}/.test(line))
    .map((line) => line.split(/ +/))
    .map(([id, type, , length, offset, , base]) => ({
      id,
      type,
      offset: Number(offset),
      length: Number(length),
      base,
    }));
}

export function assertGitAccepts(folder) {
  const { status, stdout, stderr } = tryGit(folder, ['fsck', '--full', '--strict', '--no-dangling']);
  const complaints = `${stdout}${stderr}`.replace(/^notice: .*\n/gm, '');
  assert.deepEqual({ status, complaints }, { status: 0, complaints: '' });
}

/** A bare clone with git's flags, such as `--depth=1`. */
export function cloneOf(folder, ...flags) {
  const clone = tempFolder();
  git(folder, ['config', 'uploadpack.allowFilter', 'true']);
  git(clone, ['clone', '-q', '--bare', '--template=', ...flags, `file://${folder}`, '.']);
  return clone;
}

/** Calls `use` with each location opened, and closes them. */
export async function using(locations, use, options = {}) {
  const repositories = await Promise.all(locations.map((location) => openRepository(location, options)));
  try {
    return await use(...repositories);
  } finally {
    await Promise.all(repositories.map((repository) => repository.close()));
  }
}
