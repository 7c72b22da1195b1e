import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import { LooseObjectDB } from '../../../lib/index.js';
import { idOf } from '../../support/pack-builder.js';
import { seededText } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { exercise, someOptions } from '../exercise.js';
import { mutate } from '../mutate.js';
import { FORMATS, history, replaceFile } from '../samples.js';

const words = ['blob ', 'tree ', 'commit ', 'tag ', '\0', '0', '-', '+'];

export function samples() {
  const blobs = [Buffer.alloc(0), seededText('loose', 70_000)];
  return FORMATS.flatMap((objectFormat) => [
    ...history(objectFormat).objects.map((object) => ({ ...object, objectFormat })),
    ...blobs.map((data) => ({ type: 'blob', data, hexsha: idOf('blob', data, objectFormat), objectFormat })),
  ]).map((object) => ({ ...object, folder: tempFolder() }));
}

export function run(object, random) {
  const db = new LooseObjectDB(object.folder, someOptions(object.objectFormat, random));
  const header = Buffer.from(`${object.type} ${object.data.length}\0`);
  const deflate = (...parts) => deflateSync(Buffer.concat(parts), { level: random.pick([0, 1]) });
  const damage = random.pick([
    () => mutate(deflate(header, object.data), random),
    () => deflate(mutate(header, random, { words }), object.data),
    () => deflate(header, mutate(object.data, random)),
  ]);
  fs.mkdirSync(path.dirname(db.objectPath(object.hexsha)), { recursive: true });
  replaceFile(db.objectPath(object.hexsha), damage());
  return exercise(db, [object], random);
}
