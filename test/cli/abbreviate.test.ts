import assert from 'node:assert/strict';
import fs from 'node:fs';
import { abbreviator } from '../../lib/cli/format/abbreviate.js';
import { openRepository } from '../../lib/index.js';
import { callsIn } from '../support/calls.js';
import { git } from '../support/git.js';
import { writePack } from '../support/pack-builder.js';
import { emptyRepository } from '../support/store.js';
import { putObject } from '../support/trees.js';

describe('abbreviating many ids', () => {
  it('gives what git does, and lists each folder of loose objects once', async () => {
    const { folder, packs } = emptyRepository();
    const packed = Array.from({ length: 1000 }, (_, n) => ({ data: `packed ${n}` }));
    const ids = [
      ...writePack(packs, packed).objects.map(({ hexsha }) => hexsha),
      ...Array.from({ length: 300 }, (_, n) => putObject(folder, 'blob', `loose ${n}`)),
    ];
    fs.writeFileSync(`${folder}/packed-refs`, ids.map((id, n) => `${id} refs/tags/${10_000 + n}\n`).join(''));
    const repo = await openRepository(folder);
    const abbreviate = abbreviator(repo, 4);
    const short = [];
    const listings = await callsIn(fs, 'readdirSync', async () => {
      for (const id of ids) short.push(await abbreviate(id));
    });
    await repo.close();
    assert.deepEqual(short, git(folder, ['show-ref', '--hash=4']).split('\n'));
    assert.ok(short.some((id) => id.length > 4));
    assert.ok(listings > 0 && listings <= 256, `${listings} listings`);
  });
});
