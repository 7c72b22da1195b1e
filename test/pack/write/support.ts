import fs from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import { GitDB } from '../../../lib/folder/git-db.js';
import { writePack } from '../../../lib/pack/write/write-pack.js';
import { git, initRepository } from '../../support/git.js';
import { seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';

export const VERSIONS = 24;

/** A bare repository in which three files change a little in each commit, and a tag. Its objects are loose. */
export function looseHistory(objectFormat = 'sha1') {
  const repository = initRepository({ bare: true, objectFormat });
  const files = ['a.txt', 'src/b.c', 'src/c.h'].map((name) => ({ name, text: seededText(name, 6000) }));
  let input = '';
  for (let version = 0; version < VERSIONS; version++) {
    input += `commit refs/heads/main\ncommitter C <c@example.com> ${1700000000 + version} +0000\ndata 2\nv\n`;
    for (const { name, text } of files) {
      seededText(name + version, 40).copy(text, version * 200);
      input += `M 100644 inline ${name}\ndata ${text.length}\n${text}\n`;
    }
  }
  input += 'tag v1\nfrom refs/heads/main\ntagger C <c@example.com> 1700000000 +0000\ndata 2\nv\n';
  git(repository, ['-c', 'fastimport.unpackLimit=1000', 'fast-import', '--quiet'], { input });
  return repository;
}

export function copyOf(repository) {
  const copy = tempFolder();
  fs.cpSync(repository, copy, { recursive: true });
  return copy;
}

const histories = new Map();

/** One history, loose and packed. Copy them before any change. */
export function history(objectFormat = 'sha1') {
  if (!histories.has(objectFormat)) {
    const loose = looseHistory(objectFormat);
    const packed = copyOf(loose);
    git(packed, ['repack', '-adfq', '--no-write-bitmap-index']);
    histories.set(objectFormat, { loose, packed, objects: listObjects(loose, '--all') });
  }
  return histories.get(objectFormat);
}

export function listObjects(repository, ...revisions) {
  const lines = git(repository, ['rev-list', '--objects', ...revisions]).split('\n');
  return lines.map((line) => line.split(' ')).map(([id, path]) => ({ id, path }));
}

export function packFilesOf(repository) {
  const folder = path.join(repository, 'objects/pack');
  return fs.readdirSync(folder).flatMap((name) => (name.endsWith('.pack') ? [path.join(folder, name)] : []));
}

export async function withDatabase(repository, use, options = {}) {
  const db = await GitDB.open(repository, options);
  try {
    return await use(db);
  } finally {
    await db.close();
  }
}

export class Collector extends Writable {
  chunks = [];

  _write(chunk, _encoding, done) {
    this.chunks.push(chunk);
    done();
  }

  get bytes() {
    return Buffer.concat(this.chunks);
  }
}

/** Writes a pack in memory: the result of `writePack`, with `bytes` and the database's `metrics`. */
export function packOf(repository, objects, options = {}, databaseOptions = {}) {
  const write = async (db) => {
    const output = new Collector();
    return { ...(await writePack(db, objects, output, options)), bytes: output.bytes, metrics: db.metrics() };
  };
  return withDatabase(repository, write, databaseOptions);
}

/** Git's account of an indexed pack, in file order: `{ id, type, depth, base }`. */
export function entriesOf(repository, file) {
  const rows = git(repository, ['verify-pack', '-v', file]).split('\n');
  return rows
    .filter((row) => /^[0-9a-f]{40}/.test(row))
    .map((row) => row.split(/ +/))
    .map(([id, type, , , , depth = 0, base]) => ({ id, type, depth: Number(depth), base }));
}

/** Has git take a pack into a repository, strictly, and returns its entries. */
export function receive(bytes, repository = initRepository({ bare: true }), ...flags) {
  const checksum = git(repository, ['index-pack', '--stdin', '--strict', ...flags], { input: bytes }).split('\t')[1];
  return entriesOf(repository, `objects/pack/pack-${checksum}.idx`);
}

export const sortedIds = (objects) => objects.map(({ id }) => id).sort();
export const deepest = (entries) => Math.max(...entries.map(({ depth }) => depth));
