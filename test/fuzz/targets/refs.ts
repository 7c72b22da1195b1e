import fs from 'node:fs';
import path from 'node:path';
import { git } from '../../support/git.js';
import { exerciseRefs } from '../exercise-refs.js';
import { mutate } from '../mutate.js';
import { copyOfHistory, FORMATS, replaceFile } from '../samples.js';

const words = ['\n', '\r\n', '^', ' ', '\t', 'ref: ', 'refs/', '../', '# pack-refs with:', ' sorted ', '\ufeff'];
const NAMES = ['HEAD', 'refs/heads/main', 'refs/heads/link', 'refs/heads/b', 'refs/tags/v1.0', 'refs/tags/absent'];
const FILES = [
  'packed-refs',
  'packed-refs',
  'HEAD',
  'refs/heads/main',
  'refs/heads/link',
  'logs/refs/heads/main',
  'shallow',
];

export const samples = () =>
  FORMATS.map(copyOfHistory).flatMap(({ folder, ids }) => {
    const input = ['a/x', 'b', 'é'].map((name, at) => `create refs/heads/${name} ${ids[at]}\n`).join('');
    git(folder, ['update-ref', '--stdin'], { input });
    git(folder, ['pack-refs', '--all']);
    git(folder, ['update-ref', '--create-reflog', '-m', 'moved', 'refs/heads/main', ids[3]]);
    fs.writeFileSync(path.join(folder, 'refs', 'heads', 'link'), 'ref: refs/heads/b\n');
    fs.writeFileSync(path.join(folder, 'shallow'), `${ids[0]}\n`);
    return FILES.map((name) => path.join(folder, name)).map((file) => ({ folder, file, bytes: fs.readFileSync(file) }));
  });

export async function run({ folder, file, bytes }, random) {
  replaceFile(file, mutate(bytes, random, { words }));
  await exerciseRefs(folder, NAMES, random).finally(() => replaceFile(file, bytes));
}
