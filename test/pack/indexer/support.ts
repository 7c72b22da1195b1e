import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { indexPack } from '../../../lib/index.js';
import { copy } from '../../support/delta.js';
import { git, initRepository } from '../../support/git.js';
import { seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { copyOf, withDatabase } from '../write/support.js';

export const BASE = { data: seededText('base', 500) };

/** A delta that keeps the first `length` bytes of its base, and adds `text`. */
export const edit = (text, length = 400) => [copy(0, length), String(text)];

const emptyRepositories = new Map();

export function emptyRepository(objectFormat = 'sha1') {
  if (!emptyRepositories.has(objectFormat)) {
    emptyRepositories.set(objectFormat, initRepository({ bare: true, objectFormat }));
  }
  return copyOf(emptyRepositories.get(objectFormat));
}

/** Saves a pack alone in a new folder, and returns its path. */
export function savePack(bytes) {
  const file = path.join(tempFolder(), 'saved.pack');
  fs.writeFileSync(file, bytes);
  return file;
}

export const indexBeside = (file) => fs.readFileSync(file.replace(/pack$/, 'idx'));

export function gitIndexOf(file, objectFormat = 'sha1') {
  const folder = tempFolder();
  git(folder, ['index-pack', `--object-format=${objectFormat}`, '-o', 'theirs.idx', file]);
  return fs.readFileSync(path.join(folder, 'theirs.idx'));
}

export function takeIn(repository, source, options = {}, databaseOptions = {}) {
  return withDatabase(repository, (store) => indexPack(source, { store, ...options }), databaseOptions);
}

export function filesIn(folder) {
  const entries = fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return entries.map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name))).sort();
}

/** Checks that a pack is refused with `expected`, and leaves no file. */
export async function assertRefused(source, expected, { repository = emptyRepository(), memory, ...options } = {}) {
  const before = filesIn(repository);
  await assert.rejects(takeIn(repository, source, options, { memory }), expected);
  assert.deepEqual(filesIn(repository), before);
}

export const corrupt = (message, fields = {}) => ({ code: 'ERR_CORRUPT_OBJECT', message, ...fields });

export function* inPieces(bytes, size) {
  // One buffer for every piece, as a reader of a socket might reuse it.
  const reused = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) yield reused.subarray(0, bytes.copy(reused, 0, at, at + size));
}

export async function* arriving(pieces) {
  yield* pieces;
}
