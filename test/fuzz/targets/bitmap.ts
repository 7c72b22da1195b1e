import assert from 'node:assert/strict';
import fs from 'node:fs';
import { withBitmaps } from '../../../lib/history/bitmap/bitmapped-pack.js';
import { countWithBitmaps, findReachable } from '../../../lib/history/bitmap/find-reachable.js';
import { openRepository } from '../../../lib/index.js';
import { BitmapFile } from '../../../lib/pack/format/bitmap/bitmap-file.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { git } from '../../support/git.js';
import { packsOf } from '../../support/maintenance.js';
import { orRefusal } from '../frame.js';
import { mutate, reseal } from '../mutate.js';
import { copyOfHistory, FORMATS, replaceFile } from '../samples.js';

export const samples = () =>
  FORMATS.map(copyOfHistory).map((sample) => {
    git(sample.folder, ['repack', '-adbq', '--threads=1']);
    const [pack] = packsOf(sample.folder);
    const checksum = Buffer.from(pack.split('-').at(-1), 'hex');
    const objectCount = Number(git(sample.folder, ['rev-list', '--objects', '--count', sample.ids.at(-1)]));
    return { ...sample, objectCount, checksum, file: `${pack}.bitmap`, bytes: fs.readFileSync(`${pack}.bitmap`) };
  });

/** A damaged file may change no answer. One that is resealed can lie, but never makes a query fail. */
export async function run({ folder, objectFormat, ids, objects, objectCount, checksum, file, bytes }, random) {
  const damaged = mutate(bytes, random, { keepLength: !random.oneIn(4) });
  await orRefusal(() => new BitmapFile(new BufferSource(file, damaged), objects.length, checksum));
  const isResealed = damaged.length > checksum.length && !random.oneIn(4);
  replaceFile(file, isResealed ? reseal(damaged, objectFormat) : damaged);
  const repository = await openRepository(folder);
  try {
    const count = await countWithBitmaps(repository, [ids.at(-1)]);
    if (!isResealed) assert.ok(count === undefined || count === objectCount);
    await withBitmaps(repository, undefined, (bitmaps) => findReachable(repository, bitmaps, ids, { omitted: [] }));
  } finally {
    await repository.close();
  }
}
