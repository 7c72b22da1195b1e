import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { GitDB, indexPack } from '../../../lib/index.js';
import { copy } from '../../support/delta.js';
import { tryGit } from '../../support/git.js';
import { buildPack } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { collect } from '../../support/ref-fixture.js';
import { emptyRepository } from '../../support/store.js';
import { putObject } from '../../support/trees.js';
import { someOptions } from '../exercise.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate, reseal } from '../mutate.js';
import { copyOfHistory, ODD_ENTRIES, packByGit, withDamagedDelta } from '../samples.js';

const OUTSIDE = { data: seededText('outside', 900) };
const THIN_ENTRIES = [
  ...ODD_ENTRIES,
  { ref: OUTSIDE, delta: [copy(100, 700), 'thin'] },
  { ofs: 9, delta: [copy(0, 704)] },
];

export function samples() {
  const { folder } = emptyRepository();
  putObject(folder, 'blob', OUTSIDE.data);
  const other = copyOfHistory('sha256').folder;
  return [
    ...[ODD_ENTRIES, THIN_ENTRIES].map((entries) => ({ folder, objectFormat: 'sha1', entries, ...buildPack(entries) })),
    { folder, ...packByGit('sha1') },
    { folder: other, ...packByGit('sha256') },
  ];
}

function damage({ pack, entries, objectFormat }, random) {
  if (entries && random.oneIn(2)) return withDamagedDelta(entries, random).pack;
  const damaged = mutate(pack, random, { keepLength: true });
  return random.oneIn(10) ? damaged : reseal(damaged, objectFormat);
}

/** A pack that is refused leaves nothing. One that is taken in reads back under `verify`, and git indexes it alike. */
export async function run(sample, random) {
  const { folder, objectFormat } = sample;
  const packs = path.join(folder, 'objects', 'pack');
  fs.rmSync(packs, { recursive: true, force: true });
  fs.mkdirSync(packs);
  const store = await GitDB.open(folder, { ...someOptions(objectFormat, random), verify: true });
  try {
    const taken = await orRefusal(() => indexPack(damage(sample, random), { store, maxExpandedSize: 2 ** 24 }));
    if (taken === REFUSED) return assert.deepEqual(fs.readdirSync(packs), []);
    await collect(store.scan(), (object) => object.data ?? object.stream.forEach(() => {})).then((all) =>
      Promise.all(all),
    );
    if (!taken.file || !random.oneIn(8)) return;
    const byGit = path.join(packs, 'by-git.idx');
    assert.equal(String(tryGit(folder, ['index-pack', '-o', byGit, taken.file]).stderr), '');
    assert.deepEqual(fs.readFileSync(taken.file.replace(/pack$/, 'idx')), fs.readFileSync(byGit));
  } finally {
    await store.close();
  }
}
