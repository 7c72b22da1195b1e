import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { PackedDB } from '../../../lib/index.js';
import { git, initRepository } from '../../support/git.js';
import { idOf, writePack } from '../../support/pack-builder.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate, reseal } from '../mutate.js';
import { FORMATS, replaceFile } from '../samples.js';

export const samples = () =>
  FORMATS.map((objectFormat) => {
    const repository = initRepository({ bare: true, objectFormat });
    const folder = path.join(repository, 'objects', 'pack');
    const entriesOf = (pack) => [1, 2, 3].map((n) => ({ data: `${pack} ${n}` }));
    const objects = [...'abcde'].flatMap((pack) => writePack(folder, entriesOf(pack), { objectFormat }).objects);
    git(repository, ['multi-pack-index', 'write']);
    const file = path.join(folder, 'multi-pack-index');
    return { objectFormat, folder, objects, file, bytes: fs.readFileSync(file) };
  });

/** The file is only a short cut: damage may cost no answer. One that is resealed can hide objects, but no more. */
export async function run({ objectFormat, folder, objects, file, bytes }, random) {
  const damaged = mutate(bytes, random, { keepLength: true });
  const isResealed = random.oneIn(3);
  replaceFile(file, isResealed ? reseal(damaged, objectFormat) : damaged);
  const db = new PackedDB(folder, { objectFormat });
  try {
    for (const { hexsha, data } of objects) {
      const read = await orRefusal(() => db.readSync(hexsha).data);
      if (read !== REFUSED || !isResealed) assert.deepEqual(read, data);
    }
    assert.equal(db.hasObjectSync(idOf('blob', 'absent', objectFormat)), false);
  } finally {
    await db.close();
  }
}
