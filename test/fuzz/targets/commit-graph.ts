import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { listObjects, mergeBases, openRepository, walkCommits } from '../../../lib/index.js';
import { collect } from '../../support/contract/ref-fixture.js';
import { git } from '../../support/git.js';
import { orRefusal } from '../frame.js';
import { mutate, reseal } from '../mutate.js';
import { copyOfHistory, FORMATS, replaceFile } from '../samples.js';

/** The commits' rows follow the header, the table of chunks and the fan-out. */
const ROWS_START = 1100;

export const samples = () =>
  FORMATS.map(copyOfHistory).map((sample) => {
    git(sample.folder, ['commit-graph', 'write', '--reachable']);
    const file = path.join(sample.folder, 'objects', 'info', 'commit-graph');
    return { ...sample, file, bytes: fs.readFileSync(file), order: git(sample.folder, ['rev-list', 'main']) };
  });

/** A damaged graph may change no answer. One that is resealed can lie, but every walk must still end. */
export async function run({ folder, objectFormat, ids, file, bytes, order }, random) {
  const start = random.pick([0, ROWS_START]);
  const damaged = Buffer.concat([
    bytes.subarray(0, start),
    mutate(bytes.subarray(start), random, { keepLength: true }),
  ]);
  const isResealed = !random.oneIn(4);
  replaceFile(file, isResealed ? reseal(damaged, objectFormat) : damaged);
  const repository = await openRepository(folder);
  const include = [ids.at(-1)];
  const walk = (options) => collect(walkCommits(repository, { include, ...options }), ({ hexsha }) => hexsha);
  try {
    if (!isResealed) assert.equal((await walk()).join('\n'), order);
    await orRefusal(() => walk({ topological: random.oneIn(2), exclude: ids.slice(0, random.below(3)) }));
    await orRefusal(() => mergeBases(repository, random.pick(ids), random.pick(ids)));
    await orRefusal(() => listObjects(repository, { include, exclude: [ids[1]] }));
  } finally {
    await repository.close();
  }
}
