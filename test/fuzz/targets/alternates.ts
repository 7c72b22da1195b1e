import fs from 'node:fs';
import path from 'node:path';
import { ReferenceDB } from '../../../lib/index.js';
import { tempFolder } from '../../support/temp.js';
import { putObject } from '../../support/trees.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';
import { replaceFile } from '../samples.js';

const words = ['"', '\\', '\\000', '\\377', '#', '\n', '\r', './', '../'];

export function samples() {
  // Deep enough that a few more `../` stay inside the temporary folder.
  const root = path.join(tempFolder(), ...'abcdefghijkl');
  const id = putObject(path.join(root, 'é x'), 'blob', 'borrowed');
  const file = path.join(root, 'own', 'objects', 'info', 'alternates');
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const lines = ['# a comment', '../../missing', '"../../\\303\\251 x/objects"', '.', '../../é x/objects'];
  return [{ id, file, bytes: Buffer.from(`${lines.join('\n')}\n`) }];
}

export async function run({ id, file, bytes }, random) {
  replaceFile(file, mutate(bytes, random, { words }));
  const db = new ReferenceDB(file);
  await orRefusal(() => db.read(id)).finally(() => db.close());
}
