import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { GitDB, indexPack } from '../../../lib/index.js';
import { copy } from '../../support/delta.js';
import { tryGit } from '../../support/git.js';
import { buildPack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { emptyRepository } from '../../support/store.js';
import { putObject } from '../../support/trees.js';
import { MEMORIES, someOptions } from '../exercise.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate, reseal } from '../mutate.js';
import { copyOfHistory, ODD_ENTRIES, packByGit, withDamagedDelta } from '../samples.js';

const OUTSIDE = { data: seededText('outside', 900) };
const THIN_ENTRIES = [
  ...ODD_ENTRIES,
  { ref: OUTSIDE, delta: [copy(100, 700), 'thin'] },
  { ofs: 9, delta: [copy(0, 704)] },
];

/** No delta here is the base of another, so that one that is changed need not spoil the pack. */
const SHALLOW_ENTRIES = [ODD_ENTRIES[1], ...ODD_ENTRIES.slice(2, 5).map(({ delta }) => ({ ofs: 0, delta }))];

export function samples() {
  const { folder } = emptyRepository();
  putObject(folder, 'blob', OUTSIDE.data);
  const other = copyOfHistory('sha256').folder;
  return [
    ...[ODD_ENTRIES, THIN_ENTRIES, SHALLOW_ENTRIES, SHALLOW_ENTRIES].map((entries) => ({
      folder,
      objectFormat: 'sha1',
      entries,
      ...buildPack(entries),
    })),
    { folder, ...packByGit('sha1') },
    { folder: other, ...packByGit('sha256') },
  ];
}

function damage({ pack, entries, objectFormat }, random) {
  if (entries && random.oneIn(2)) return withDamagedDelta(entries, random).pack;
  const damaged = mutate(pack, random, { keepLength: true });
  return random.oneIn(10) ? damaged : reseal(damaged, objectFormat);
}

async function assertReadsBack(folder, memory) {
  const db = await GitDB.open(folder, { verify: true, memory });
  try {
    for await (const object of db.scan()) await object.stream?.forEach(() => {});
  } finally {
    await db.close();
  }
}

/** Git's index of the pack; `undefined` if git refuses it. */
function indexByGit(folder, pack) {
  const file = path.join(folder, 'by-git.pack');
  fs.rmSync(file, { force: true });
  const { status } = tryGit(folder, ['index-pack', '--stdin', file], { input: pack });
  return status === 0 ? fs.readFileSync(file.replace(/pack$/, 'idx')) : undefined;
}

/** A pack that is refused leaves nothing. One that is taken in reads back by either route, and git indexes it alike. */
export async function run(sample, random) {
  const { folder, objectFormat } = sample;
  const packs = path.join(folder, 'objects', 'pack');
  fs.rmSync(packs, { recursive: true, force: true });
  fs.mkdirSync(packs);
  const store = await GitDB.open(folder, someOptions(objectFormat, random));
  const indexing = orRefusal(() => indexPack(damage(sample, random), { store, maxExpandedSize: 2 ** 24 }));
  const taken = await indexing.finally(() => store.close());
  if (taken === REFUSED) return assert.deepEqual(fs.readdirSync(packs), []);
  for (const memory of MEMORIES) await assertReadsBack(folder, memory);
  if (!taken.file) return;
  const index = fs.readFileSync(taken.file.replace(/pack$/, 'idx'));
  assert.deepEqual(indexByGit(folder, fs.readFileSync(taken.file)), index);
}
