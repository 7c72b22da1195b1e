import fs from 'node:fs';
import path from 'node:path';
import { discover } from '../../lib/gitdir/discover.js';
import { BadObject } from '../../lib/object/errors.js';
import { toBinsha } from '../../lib/object/id.js';
import { OData } from '../../lib/object/records.js';
import { openRefs } from '../../lib/refs/open-refs.js';
import { refFixture } from '../support/ref-fixture.js';

/** The refs of a copy of the ref fixture. Its objects come from memory, so that only ref files are touched. */
export function refsOf(folder, env = {}) {
  const layout = discover(folder);
  const { objectFormat, objects } = refFixture(layout.objectFormat);
  async function read(id) {
    const binsha = toBinsha(id, objectFormat);
    const object = objects.find(({ hexsha }) => hexsha === binsha.toString('hex'));
    if (!object) throw new BadObject(binsha.toString('hex'));
    return new OData(binsha, object.type, object.data);
  }
  return openRefs(layout, { objectFormat, read, info: read }, env);
}

export function writeGitFile(folder, name, content) {
  const file = path.join(folder, '.git', name);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
  return file;
}

/** Every file that holds refs or their logs or locks, as `{ path: content }`. */
export function refFilesOf(folder) {
  const gitDir = path.join(folder, '.git');
  const names = fs.readdirSync(gitDir, { recursive: true }).filter((name) => /^(refs|logs|HEAD|packed)/.test(name));
  const files = names.filter((name) => fs.statSync(path.join(gitDir, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(gitDir, name), 'utf8')]));
}

/** Runs `body` with `fs[method]` replaced by `(original, ...args) => result`. */
export async function withPatched(method, replacement, body) {
  const original = fs[method];
  fs[method] = (...args) => replacement(original, ...args);
  try {
    return await body();
  } finally {
    fs[method] = original;
  }
}
