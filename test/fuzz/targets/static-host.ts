// The lists that `openHttp` fetches.
import fs from 'node:fs';
import path from 'node:path';
import { openHttp } from '../../../lib/browser/index.js';
import { git } from '../../support/git.js';
import { exerciseRefs } from '../exercise-refs.js';
import { mutate } from '../mutate.js';
import { copyOfHistory, FORMATS } from '../samples.js';

const words = ['\n', '\r\n', '\t', ' ', '^', '^{}', 'P ', '.pack', '../', '%', '?', '<html>', 'ref: ', '\ufeff'];
const NAMES = ['HEAD', 'refs/heads/main', 'refs/tags/v1.0', 'refs/tags/absent'];
const ORIGIN = 'http://127.0.0.1/';

export const samples = () =>
  FORMATS.map(copyOfHistory).flatMap(({ folder }) => {
    git(folder, ['update-server-info']);
    return ['info/refs', 'objects/info/packs', 'HEAD'].map((name) => ({ folder, name }));
  });

export async function run({ folder, name }, random) {
  const spoiled = mutate(fs.readFileSync(path.join(folder, name)), random, { words });
  // No request leaves the process.
  const fetch = async (url) => {
    const wanted = new URL(url).pathname.slice(1);
    const file = path.join(folder, wanted);
    if (wanted !== name && !fs.existsSync(file)) return new Response(null, { status: 404 });
    return new Response(wanted === name ? spoiled : fs.readFileSync(file));
  };
  await exerciseRefs(ORIGIN, NAMES, random, (url) => openHttp(url, { fetch }));
}
