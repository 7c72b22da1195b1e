// Repositories that are large in one way each. Every function fills an empty bare repository.
import fs from 'node:fs';
import path from 'node:path';
import { Random } from '../random.js';
import { textPool } from '../text.js';
import { PackWriter, writeLoose } from './pack-writer.js';

export type Shape = (gitDir: string, size: number) => void;

const OBJECTS_PER_PACK = 40;
const OBJECTS_PER_ALTERNATE = 200;
const FILES_PER_FOLDER = 10;
/** Refs point to this many different commits. */
const REF_TARGETS = 5000;
const BLOB_SIZE = 600;
const NAME_SIZE = 16;
const PERSON = 'Author <author@example.com>';

/** Makes distinct blobs of source code. */
class Blobs {
  readonly #random = new Random(1);
  readonly #pool = textPool(1 << 18);
  #count = 0;

  next(): Buffer {
    return Buffer.from(`${this.#count++}`.padEnd(NAME_SIZE) + this.#text(BLOB_SIZE - NAME_SIZE));
  }

  /** Writes a pack of delta chains, each of `chainLength` blobs. */
  savePack(gitDir: string, count: number, chainLength: number): void {
    const pack = new PackWriter();
    for (let n = 0; n < count; n++) {
      if (n % chainLength === 0) pack.add('blob', this.next());
      else pack.addEdit(NAME_SIZE + this.#random.below(BLOB_SIZE / 2), `<${n}>${this.#text(40)}`);
    }
    pack.save(gitDir);
  }

  #text(length: number): string {
    const start = this.#random.below(this.#pool.length - length);
    return this.#pool.toString('latin1', start, start + length);
  }
}

/** A name that sorts by its number. */
function numbered(prefix: string, n: number): string {
  return prefix + String(n).padStart(7, '0');
}

function treeEntry(mode: string, name: string, id: string): Buffer {
  return Buffer.concat([Buffer.from(`${mode} ${name}\0`), Buffer.from(id, 'hex')]);
}

function fileEntries(pack: PackWriter, first: number, count: number): Buffer[] {
  const names = Array.from({ length: count }, (_, n) => numbered('file-', first + n));
  return names.map((name) => treeEntry('100644', name, pack.add('blob', `${name}\n`)));
}

/** Adds a line of commits of one tree, points `main` at the last, and returns their ids. */
function addCommits(gitDir: string, pack: PackWriter, count: number, entries = fileEntries(pack, 0, 1)): string[] {
  const tree = pack.add('tree', Buffer.concat(entries));
  const ids: string[] = [];
  for (let n = 0; n < count; n++) {
    const person = `${PERSON} ${1_300_000_000 + 60 * n} +0000`;
    const parent = n > 0 ? `parent ${ids.at(-1)}\n` : '';
    ids.push(pack.add('commit', `tree ${tree}\n${parent}author ${person}\ncommitter ${person}\n\nChange ${n}\n`));
  }
  fs.writeFileSync(path.join(gitDir, 'refs/heads/main'), `${ids.at(-1)}\n`);
  return ids;
}

function savedCommits(gitDir: string, count: number): string[] {
  const pack = new PackWriter();
  const ids = addCommits(gitDir, pack, count);
  pack.save(gitDir);
  return ids;
}

function writePackedRefs(gitDir: string, count: number, recordOf: (n: number) => string): void {
  const records = Array.from({ length: count }, (_, n) => recordOf(n)).join('');
  fs.writeFileSync(path.join(gitDir, 'packed-refs'), `# pack-refs with: peeled fully-peeled sorted \n${records}`);
}

export const manyPacks: Shape = (gitDir, size) => {
  const blobs = new Blobs();
  for (let n = 0; n < size; n++) blobs.savePack(gitDir, OBJECTS_PER_PACK, 2);
};

export const looseObjects: Shape = (gitDir, size) => {
  const blobs = new Blobs();
  for (let n = 0; n < size; n++) writeLoose(gitDir, 'blob', blobs.next());
};

export const alternates: Shape = (gitDir, size) => {
  const blobs = new Blobs();
  const names = Array.from({ length: size }, (_, n) => numbered('alternate-', n));
  for (const name of names) blobs.savePack(path.join(gitDir, name), OBJECTS_PER_ALTERNATE, 2);
  fs.writeFileSync(path.join(gitDir, 'objects/info/alternates'), names.map((name) => `../${name}/objects\n`).join(''));
};

export const deltaChain: Shape = (gitDir, size) => new Blobs().savePack(gitDir, size, size);

export const looseRefs: Shape = (gitDir, size) => {
  const commits = savedCommits(gitDir, REF_TARGETS);
  for (let n = 0; n < size; n++) {
    fs.writeFileSync(path.join(gitDir, numbered('refs/heads/topic-', n)), `${commits[n % REF_TARGETS]}\n`);
  }
};

export const packedRefs: Shape = (gitDir, size) => {
  const commits = savedCommits(gitDir, REF_TARGETS);
  writePackedRefs(gitDir, size, (n) => `${commits[n % REF_TARGETS]} ${numbered('refs/pull/', n)}/head\n`);
};

export const annotatedTags: Shape = (gitDir, size) => {
  const pack = new PackWriter();
  const commits = addCommits(gitDir, pack, REF_TARGETS);
  writePackedRefs(gitDir, size, (n) => {
    const [name, commit] = [numbered('v', n), commits[n % REF_TARGETS]];
    const tag = pack.add('tag', `object ${commit}\ntype commit\ntag ${name}\ntagger ${PERSON} 1400000000 +0000\n\n`);
    return `${tag} refs/tags/${name}\n^${commit}\n`;
  });
  pack.save(gitDir);
};

export const hugeTree: Shape = (gitDir, size) => {
  const pack = new PackWriter();
  addCommits(gitDir, pack, 1, fileEntries(pack, 0, size));
  pack.save(gitDir);
};

export const deepFolders: Shape = (gitDir, size) => {
  const pack = new PackWriter();
  let entries = fileEntries(pack, 0, FILES_PER_FOLDER);
  for (let level = 1; level < size; level++) {
    const folder = treeEntry('40000', 'd', pack.add('tree', Buffer.concat(entries)));
    entries = [folder, ...fileEntries(pack, level * FILES_PER_FOLDER, FILES_PER_FOLDER)];
  }
  addCommits(gitDir, pack, 1, entries);
  pack.save(gitDir);
};

export const longHistory: Shape = (gitDir, size) => void savedCommits(gitDir, size);
