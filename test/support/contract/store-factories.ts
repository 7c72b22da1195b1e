import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { CompoundDB, GitDB, LooseObjectDB, MemoryDB, PackedDB, ReferenceDB } from '../../../lib/index.js';
import { tempFolder } from '../temp.js';
import { filesUnder, fill } from './store-sample.js';

/** Writes loose files without the code under test, and returns the folder. */
export function writeLoose(objects, folder = tempFolder()) {
  for (const { hexsha, type, size, data } of objects) {
    fs.mkdirSync(path.join(folder, hexsha.slice(0, 2)), { recursive: true });
    const content = deflateSync(Buffer.concat([Buffer.from(`${type} ${size}\0`), data]), { level: 1 });
    fs.writeFileSync(path.join(folder, hexsha.slice(0, 2), hexsha.slice(2)), content);
  }
  return folder;
}

export function copyOf({ folder }) {
  const copy = tempFolder();
  fs.cpSync(folder, copy, { recursive: true });
  return copy;
}

const footprint = (db) => filesUnder(db.rootPath);
const everyThird = ({ objects }, nth) => objects.filter((_, at) => at % 3 === nth);

/** For each store of the root: the last two arguments of `describeStore`. */
export const stores = {
  LooseObjectDB: [(sample, options) => new LooseObjectDB(writeLoose(sample.objects), options), { footprint }],
  PackedDB: [(sample, options) => new PackedDB(path.join(sample.folder, 'objects/pack'), options), { writable: false }],
  ReferenceDB: [
    (sample, options) => {
      const near = writeLoose(everyThird(sample, 0));
      fs.mkdirSync(path.join(near, 'info'));
      fs.writeFileSync(path.join(near, 'info/alternates'), `${path.join(sample.folder, 'objects')}\n`);
      const file = path.join(tempFolder(), 'alternates');
      fs.writeFileSync(file, `${near}\n`);
      return new ReferenceDB(file, options);
    },
    { writable: false },
  ],
  CompoundDB: [
    async (sample, options) => {
      const memory = await fill(new MemoryDB(options), { objects: [0, 1].flatMap((nth) => everyThird(sample, nth)) });
      const loose = new LooseObjectDB(writeLoose([1, 2].flatMap((nth) => everyThird(sample, nth))), options);
      return new CompoundDB([memory, loose], options);
    },
    { writable: false },
  ],
  GitDB: [
    (sample, options) => {
      const folder = copyOf(sample);
      writeLoose(everyThird(sample, 0), path.join(folder, 'objects'));
      return GitDB.open(folder, options);
    },
    { footprint },
  ],
  MemoryDB: [(sample, options) => fill(new MemoryDB(options), sample)],
};

/** What `npm test` runs; db/contract.slow.ts runs the rest. GitDB has loose and packed objects alike. */
export const QUICK_FORMATS = {
  GitDB: ['sha1', 'sha256'],
  PackedDB: ['sha1'],
  CompoundDB: ['sha1'],
  MemoryDB: ['sha1'],
};
