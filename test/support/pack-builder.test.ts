import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { copy } from './delta.js';
import { git, initRepository, objectsOf } from './git.js';
import { deflateWithEmptyBlocks, writePack } from './pack-builder.js';
import { seededBytes } from './random.js';

describe('the pack builder', () => {
  const base = seededBytes('base', 70000);
  const entries = [
    { ref: 2, delta: ['before its base', copy(3, 300)] },
    { data: base, deflated: deflateWithEmptyBlocks(base, 9) },
    { ofs: 1, delta: [copy(256, 65536), seededBytes('literal', 300), copy(0, 1)] },
    { data: '' },
  ];

  for (const [objectFormat, indexVersion] of [
    ['sha1', 1],
    ['sha1', 2],
    ['sha256', 2],
  ]) {
    it(`writes what git reads, with git's index: ${objectFormat}, version ${indexVersion}`, () => {
      const repository = initRepository({ bare: true, objectFormat });
      const built = writePack(path.join(repository, 'objects/pack'), entries, { objectFormat, indexVersion });
      const contents = (objects) => Object.fromEntries(objects.map((o) => [o.hexsha, o.data]));
      assert.deepEqual(contents(objectsOf(repository)), contents(built.objects));
      git(repository, ['index-pack', `--index-version=${indexVersion}`, '-o', 'check.idx', built.packPath]);
      assert.deepEqual(built.index, fs.readFileSync(path.join(repository, 'check.idx')));
    });
  }
});
