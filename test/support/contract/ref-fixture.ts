import fs from 'node:fs';
import path from 'node:path';
import { commitFiles, git, gitBytes, initRepository, objectsOf } from '../git.js';
import { tempFolder } from '../temp.js';

const fixtures = new Map();

/**
 * A work tree with three commits on `main` and the annotated tag `v1.0` of the first, made once: do not change it.
 * Gives `{ folder, objectFormat, objects, ids: { a, b, c, tag, blob } }`, where `objects` is as from `objectsOf`.
 */
export function refFixture(objectFormat = 'sha1') {
  if (!fixtures.has(objectFormat)) {
    const folder = initRepository({ objectFormat });
    const [a, b, c] = ['a', 'b', 'c'].map((text) => commitFiles(folder, { file: text }, text));
    git(folder, ['tag', '-a', '-m', 'first', 'v1.0', a]);
    const [tag, blob] = git(folder, ['rev-parse', 'v1.0', 'HEAD:file']).split('\n');
    fixtures.set(objectFormat, { folder, objectFormat, objects: objectsOf(folder), ids: { a, b, c, tag, blob } });
  }
  return fixtures.get(objectFormat);
}

/** A copy of that work tree to change, with `config` added to its config file. */
export function copyRefFixture({ objectFormat = 'sha1', config = '' } = {}) {
  const folder = tempFolder();
  fs.cpSync(refFixture(objectFormat).folder, folder, { recursive: true });
  fs.appendFileSync(path.join(folder, '.git', 'config'), config);
  return folder;
}

export async function collect(items, pick = (item) => item) {
  const all = [];
  for await (const item of items) all.push(pick(item));
  return all;
}

/** Git's listing, as `describeRefs` writes ours. */
export function refsByGit(folder, pattern = 'refs/') {
  const format = '--format=%(objectname) %(refname) %(symref)';
  return gitBytes(folder, ['for-each-ref', format, pattern]).toString().split('\n').slice(0, -1);
}

export function describeRefs(refs) {
  return collect(refs, ({ hexsha, name, target = '' }) => `${hexsha} ${name} ${target}`);
}

/** Whether the git on the PATH is that release or a later one. Reftables came in 2.45. */
export function gitIsAtLeast(major, minor) {
  const [found, foundMinor] = git('.', ['version']).match(/\d+/g).map(Number);
  return found > major || (found === major && foundMinor >= minor);
}
