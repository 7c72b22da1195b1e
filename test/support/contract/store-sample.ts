import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { twinTexts } from '../../../lib/contract/sample.js';
import { IStream } from '../../../lib/index.js';
import { git, initRepository, objectsOf } from '../git.js';
import { importCommits } from '../history.js';
import { seededText } from '../random.js';

export { collect } from '../../../lib/contract/check.js';

const samples = new Map();

export const idOf = (objectFormat, type, data) =>
  createHash(objectFormat).update(`${type} ${data.length}\0`).update(data).digest('hex');

export const blob = (content, id?) => new IStream('blob', Buffer.byteLength(content), Buffer.from(content), id);

/** Every file under a folder, as sorted relative paths. */
export const filesUnder = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name)))
    .sort();

function buildSample(objectFormat) {
  const folder = initRepository({ bare: true, objectFormat });
  const [twinA, twinB] = twinTexts(objectFormat);
  let small = seededText('small', 3000).toString();
  let large = seededText('large', 200_000).toString();
  const commits = Array.from({ length: 8 }, (_, at) => {
    small = `${small.slice(0, 300 * at)}edit ${at}${small.slice(300 * at)}`;
    if (at % 3 === 0) large = `${large.slice(70_000)}edit ${at}${large.slice(0, 70_000)}`;
    const files = { 'src/small.txt': small, 'large.txt': large, empty: '', twinA, twinB };
    return { parents: at > 0 ? [at - 1] : [], files };
  });
  importCommits(folder, commits);
  git(folder, ['tag', '-a', '-m', 'release', 'v1.0', 'main']);
  git(folder, ['repack', '-adfq']);
  const objects = objectsOf(folder);
  return {
    folder,
    objectFormat,
    objects,
    large: objects.filter(({ size }) => size > 100_000),
    twins: [twinA, twinB].map((text) => idOf(objectFormat, 'blob', text)).sort(),
  };
}

/**
 * `{ folder, objectFormat, objects }`: a bare repository with one pack that holds all four types and small and large
 * deltas, and git's view of it. It is shared, so copy it before changing it.
 */
export function storeSample(objectFormat = 'sha1') {
  if (!samples.has(objectFormat)) samples.set(objectFormat, buildSample(objectFormat));
  return samples.get(objectFormat);
}

/** As `storeSample`, with no objects. */
export function emptySample(objectFormat = 'sha1') {
  const key = `empty ${objectFormat}`;
  if (!samples.has(key))
    samples.set(key, { folder: initRepository({ bare: true, objectFormat }), objectFormat, objects: [] });
  return samples.get(key);
}

/** Stores a sample's objects, and returns the database. */
export async function fill(db, { objects }) {
  await db.storeMany(objects.map(({ type, size, data }) => new IStream(type, size, data)));
  return db;
}
