import fs from 'node:fs';
import path from 'node:path';
import { copy } from '../support/delta.js';
import { git, initRepository, objectsOf } from '../support/git.js';
import { importCommits } from '../support/history.js';
import { buildPack, deflateWithEmptyBlocks } from '../support/pack-builder.js';
import { seededBytes, seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { mutate } from './mutate.js';

export const FORMATS = ['sha1', 'sha256'];

const FAN_OUT_END = 1032;

const histories = new Map();

/** A bare repository in one pack, with deltas, an octopus merge and a tag: `{ folder, objectFormat, ids, objects }`. */
export function history(objectFormat) {
  if (!histories.has(objectFormat)) {
    const folder = initRepository({ bare: true, objectFormat });
    const text = seededText('history', 1500);
    const commits = [[], [0], [0], [0], [1, 2, 3]].map((parents, at) => ({
      parents,
      files: { 'src/a.c': `${text.subarray(0, 1000 + 100 * at)}${at}`, 'é x': 'same' },
    }));
    const ids = importCommits(folder, commits);
    git(folder, ['tag', '-a', '-m', 'first', 'v1.0', ids[1]]);
    git(folder, ['-c', 'repack.writeBitmaps=false', 'repack', '-adfq', '--threads=1']);
    histories.set(objectFormat, { folder, objectFormat, ids, objects: objectsOf(folder) });
  }
  return histories.get(objectFormat);
}

/** A copy of that repository to damage. */
export function copyOfHistory(objectFormat) {
  const folder = tempFolder();
  fs.cpSync(history(objectFormat).folder, folder, { recursive: true });
  return { ...history(objectFormat), folder };
}

/** Git's pack of that repository, in the form that `buildPack` returns. */
export function packByGit(objectFormat) {
  const { folder, objects } = history(objectFormat);
  const [index, pack] = ['.idx', '.pack'].map((ending) => fs.readFileSync(fileIn(folder, 'objects/pack', ending)));
  return { objectFormat, pack, index, objects };
}

/** The objects of one type in both formats, and `more` in SHA-1: `{ objectFormat, data }`. */
export function objectsOfType(wanted, more = []) {
  const byGit = FORMATS.flatMap((objectFormat) =>
    history(objectFormat).objects.flatMap(({ type, data }) => (type === wanted ? { objectFormat, data } : [])),
  );
  return [...byGit, ...more.map((text) => ({ objectFormat: 'sha1', data: Buffer.from(text, 'latin1') }))];
}

/** Entries for `buildPack` in the shapes that git reads but seldom writes. */
export const ODD_ENTRIES = [
  { ref: 2, delta: [copy(10, 300), 'ahead of its base'] },
  { data: seededText('base', 2000) },
  { ofs: 1, delta: [copy(1000, 1000), 'middle', copy(0, 500)] },
  { ofs: 2, delta: [copy(0, 20), seededBytes('literal', 130), copy(900, 200)] },
  { ref: 3, delta: ['no copy'] },
  { data: '' },
  { data: 'padded with blocks', deflated: deflateWithEmptyBlocks(Buffer.from('padded with blocks'), 3) },
  { data: Buffer.alloc(70_000, 'long') },
  { ofs: 7, delta: [copy(3, 65_536), 'end'] },
];

export const packSamples = () => [
  ...FORMATS.map(packByGit),
  ...[{ objectFormat: 'sha256' }, { indexVersion: 1 }, { largeOffsetsFrom: 64 }].map((options) => ({
    objectFormat: 'sha1',
    ...options,
    ...buildPack(ODD_ENTRIES, options),
  })),
];

/** A pack that does not end as its index says is refused whole, so the end is mostly left alone. */
export function damagedPack({ pack, objectFormat }, random) {
  const end = pack.length - (random.oneIn(10) ? 0 : objectFormat === 'sha1' ? 20 : 32);
  return Buffer.concat([mutate(pack.subarray(0, end), random, { keepLength: true }), pack.subarray(end)]);
}

/** Most of a small index is its fan-out table, which is therefore mostly passed over. */
export function damagedIndex({ index }, random) {
  const start = random.pick([0, FAN_OUT_END, FAN_OUT_END]);
  return Buffer.concat([index.subarray(0, start), mutate(index.subarray(start), random, { keepLength: true })]);
}

/** As `buildPack`, with one delta damaged before it is deflated, so that no checksum of zlib's catches it. */
export function withDamagedDelta(entries, random) {
  const { objects } = buildPack(entries);
  const victim = random.pick(objects.filter(({ base }) => base));
  const changed = objects.map(({ hexsha, content, base }, at) =>
    base ? { ...entries[at], hexsha, delta: objects[at] === victim ? mutate(content, random) : content } : entries[at],
  );
  return { ...buildPack(changed), objects };
}

let packFolder;

/** Returns a folder that holds these bytes as `pack-a.pack` and `pack-a.idx`. */
export function savePack({ pack, index }) {
  packFolder ??= tempFolder();
  replaceFile(path.join(packFolder, 'pack-a.pack'), pack);
  replaceFile(path.join(packFolder, 'pack-a.idx'), index);
  return packFolder;
}

function fileIn(folder, below, ending) {
  const name = fs.readdirSync(path.join(folder, below)).find((name) => name.endsWith(ending));
  return path.join(folder, below, name);
}

/** Git's files are read-only, and some file systems flush a file that is overwritten. */
export function replaceFile(file, bytes) {
  fs.rmSync(file, { force: true });
  fs.writeFileSync(file, bytes);
}
