import assert from 'node:assert/strict';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { GitDB } from '../../lib/index.js';
import { collect } from './contract/ref-fixture.js';
import { tempFolder } from './temp.js';

/** The least budget, under which any object over 256 bytes takes the streaming route. */
export const TINY = { memory: 4096 };

/** An empty bare repository, made without starting git: `{ folder, objects, packs }`. */
export function emptyRepository(folder = tempFolder()) {
  for (const name of ['refs', 'objects/pack', 'objects/info'])
    fs.mkdirSync(path.join(folder, name), { recursive: true });
  fs.writeFileSync(path.join(folder, 'HEAD'), 'ref: refs/heads/main\n');
  return { folder, objects: path.join(folder, 'objects'), packs: path.join(folder, 'objects', 'pack') };
}

export function loosePath(repository, id) {
  return path.join(repository, 'objects', id.slice(0, 2), id.slice(2));
}

/** Call inside `describe`. Gives a `GitDB.open` whose databases are closed after each test. */
export function closingOpener() {
  const opened = [];
  afterEach(() => Promise.all(opened.splice(0).map((db) => db.close())));
  return async (location, options) => opened[opened.push(await GitDB.open(location, options)) - 1];
}

export async function streamed(db, id, options) {
  return Buffer.concat(await (await db.stream(id, options)).stream.toArray());
}

/** Each gives an object's content. */
export const READ_ROUTES = {
  read: async (db, id) => (await db.read(id)).data,
  readSync: async (db, id) => db.readSync(id).data,
  stream: streamed,
  readMany: async (db, id) => {
    const [object] = await collect(db.readMany([id]));
    if (object.error) throw object.error;
    return object.data ?? object.read();
  },
};

/** Checks that the database has just these objects, by id, by listing and by scanning. */
export async function assertHolds(db, objects) {
  const ids = objects.map(({ hexsha }) => hexsha).sort();
  for (const { hexsha, type, data } of objects) {
    const object = await db.read(hexsha);
    assert.deepEqual([object.type, object.data], [type, data]);
  }
  assert.deepEqual(await collect(db.shaIter(), (binsha) => binsha.toString('hex')), ids);
  assert.deepEqual((await collect(db.scan(), ({ hexsha }) => hexsha)).sort(), ids);
}

/** Runs `work` while `fs[name]` is `replace(original, ...arguments)`. */
export async function whileReplacing(name, replace, work) {
  const original = fs[name];
  fs[name] = (...args) => replace(original, ...args);
  syncBuiltinESMExports();
  try {
    return await work();
  } finally {
    fs[name] = original;
    syncBuiltinESMExports();
  }
}

/** Runs `work` while `fs[name]` fails with `code` for the paths that match. Modes would not stop the superuser. */
export function whileFailing(name, pattern, code, work) {
  const replace = (original, file, ...rest) => {
    if (pattern.test(String(file))) throw Object.assign(new Error(`${code}: refused`), { code });
    return original(file, ...rest);
  };
  return whileReplacing(name, replace, work);
}
