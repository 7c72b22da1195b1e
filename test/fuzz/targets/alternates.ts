import fs from 'node:fs';
import path from 'node:path';
import { parseAlternates } from '../../../lib/gitdir/alternates.js';
import { ReferenceDB } from '../../../lib/index.js';
import { tempFolder } from '../../support/temp.js';
import { putObject } from '../../support/trees.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';
import { replaceFile } from '../samples.js';

const words = ['"', '\\', '\\000', '\\377', '#', '\n', '\r', './', '../'];

export function samples() {
  const top = tempFolder();
  const root = path.join(top, ...'abcd');
  const id = putObject(path.join(root, 'é x'), 'blob', 'borrowed');
  const file = path.join(root, 'own', 'objects', 'info', 'alternates');
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const lines = ['# a comment', '../../missing', '"../../\\303\\251 x/objects"', '.', '../../é x/objects'];
  return [{ top, id, file, bytes: Buffer.from(`${lines.join('\n')}\n`) }];
}

export async function run({ top, id, file, bytes }, random) {
  const damaged = mutate(bytes, random, { words });
  const folders = parseAlternates(damaged, '\n').map((entry) => path.resolve(file, '../..', entry));
  // What lies outside the temporary folder is none of the fuzzer's business.
  if (!folders.every((folder) => folder.startsWith(top + path.sep))) return;
  replaceFile(file, damaged);
  const db = new ReferenceDB(file);
  await orRefusal(() => db.read(id)).finally(() => db.close());
}
