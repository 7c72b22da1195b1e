import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { Writable } from 'node:stream';
import { collectStats, extract, gc, listObjects, openRepository, verify, writePack } from '../../../lib/index.js';
import { git, writeObject } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { someOptions } from '../exercise.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';
import { copyOfHistory, replaceFile } from '../samples.js';

export function samples() {
  const { folder, ids } = copyOfHistory('sha1');
  const tag = writeObject(folder, 'tag', `object ${ids[4]}\ntype commit\ntag loose\ntagger T <t> 1 +0000\n\nloose\n`);
  git(folder, ['update-ref', 'refs/tags/loose', tag]);
  const objects = path.join(folder, 'objects');
  const names = fs
    .readdirSync(objects, { recursive: true })
    .filter((name) => /(\.pack|\.idx|[0-9a-f]{38})$/.test(name));
  const output = path.join(tempFolder(), 'output');
  const files = names.sort().map((name) => path.join(objects, name));
  return files.map((file) => ({ folder, output, tag, file, bytes: fs.readFileSync(file) }));
}

const OPERATIONS = [
  (repository) => collectStats(repository),
  (repository) => gc(repository, { dryRun: true }),
  (repository, { output }) => extract(repository, 'loose', output),
  async (repository, { tag }) => {
    const nowhere = new Writable({ write: (chunk, encoding, done) => done() });
    await writePack(repository.objects, await listObjects(repository, { include: [tag] }), nowhere);
  },
];

/** Whatever works on a whole repository ends well or with a typed error, and `verify` notices any change to a pack. */
export async function run(sample, random) {
  const { folder, output, file, bytes } = sample;
  const damaged = mutate(bytes, random, { keepLength: true });
  replaceFile(file, damaged);
  const repository = await openRepository(folder, someOptions('sha1', random));
  try {
    await orRefusal(() => random.pick(OPERATIONS)(repository, sample));
    const { faults } = await verify(repository, { crc: random.oneIn(2) });
    // A loose file has bits that mean nothing.
    if (path.extname(file)) assert.equal(faults.length === 0, damaged.equals(bytes));
  } finally {
    await repository.close();
    replaceFile(file, bytes);
    fs.rmSync(output, { recursive: true, force: true });
  }
}
