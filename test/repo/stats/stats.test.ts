import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { formatStats } from '../../../lib/cli/format/stats-report.js';
import { openRepository } from '../../../lib/open/open.js';
import { IdFilter } from '../../../lib/repo/stats/id-filter.js';
import { collectStats } from '../../../lib/repo/stats/stats.js';
import { sampleRepository } from '../../cli/sample.js';
import { git, initRepository } from '../../support/git.js';
import { seededBytes } from '../../support/random.js';
import { putCommit, putNestedTree, putObject, putTree } from '../../support/trees.js';

async function statsOf(folder, options) {
  const repo = await openRepository(folder);
  return collectStats(repo, options).finally(() => repo.close());
}

const placesIn = async (folder, options) =>
  (await statsOf(folder, options)).largestBlobs.map(({ path, inHead }) => [path, inHead]);

describe('collectStats', () => {
  it('adds the figures that the kind of store has, and the report shows them', async () => {
    await using repo = await openRepository(sampleRepository());
    repo.maintenance.figures = () => [
      { key: 'chunks', label: 'chunks', unit: 'count', value: 1200 },
      { key: 'saved', label: 'saved by sharing', unit: 'bytes', value: 2048 },
    ];
    const report = formatStats(await collectStats(repo), false);
    assert.match(report, /\nStorage\n {2}chunks +1,200\n {2}saved by sharing +2\.0 KiB\n/);
  });

  for (const objectFormat of ['sha1', 'sha256']) {
    it(`agrees with git on a ${objectFormat} repository`, async () => {
      const folder = sampleRepository(objectFormat);
      const format = '--batch-check=%(objectname) %(objecttype) %(objectsize) %(objectsize:disk) %(deltabase)';
      const rows = git(folder, ['cat-file', '--batch-all-objects', format])
        .split('\n')
        .map((line) => line.split(' '));
      const bases = new Map(rows.map((row) => [row[0], row[4]]));
      const depthOf = (id) => (bases.has(bases.get(id)) ? 1 + depthOf(bases.get(id)) : 0);
      const totals = (some) => ({
        count: some.length,
        size: some.reduce((sum, row) => sum + Number(row[2]), 0),
        storedSize: some.reduce((sum, row) => sum + Number(row[3]), 0),
        deltas: some.filter(([id]) => depthOf(id) > 0).length,
      });
      const deltaDepths = [];
      for (const [id] of rows) deltaDepths[depthOf(id)] = (deltaDepths[depthOf(id)] ?? 0) + 1;
      const large = (revision, inHead) => {
        const hexsha = git(folder, ['rev-parse', `${revision}:long.txt`]);
        const [, , size, storedSize] = rows.find(([id]) => id === hexsha).map(Number);
        return { hexsha, size, storedSize, path: 'long.txt', inHead };
      };

      assert.ok(deltaDepths.length > 1);
      assert.deepEqual(await statsOf(folder, { largestBlobs: 2 }), {
        objectFormat,
        total: totals(rows),
        types: Object.fromEntries(
          ['commit', 'tree', 'blob', 'tag'].map((type) => [type, totals(rows.filter((row) => row[1] === type))]),
        ),
        looseObjects: parseInt(git(folder, ['count-objects'])),
        packs: 1,
        deltaDepths,
        largestBlobs: [large('HEAD', true), large('HEAD~2', false)],
      });
    });
  }

  it('finds paths in commits that no ref leads to, past trees that do not parse', async () => {
    const bare = initRepository({ bare: true });
    const [deep, beside, top] = ['4444', '333', '22', '1'].map((content) => putObject(bare, 'blob', content));
    const inner = putTree(bare, [
      ['100644', 'größe', deep],
      ['100644', 'x', beside],
    ]);
    putCommit(
      bare,
      putTree(bare, [
        ['40000', 'a', putTree(bare, [['40000', 'b', inner]])],
        ['100644', 'top', top],
      ]),
    );
    putObject(bare, 'tree', Buffer.from(deep, 'hex'));
    assert.deepEqual(await placesIn(bare), [
      ['a/b/größe', false],
      ['a/b/x', false],
      ['top', false],
      [null, false],
    ]);
  });

  it('copes with a HEAD that fans out, and a history that nests, without end', async () => {
    const bare = initRepository({ bare: true });
    const [deep, wide] = ['22', '1'].map((content) => putObject(bare, 'blob', content));
    fs.writeFileSync(path.join(bare, 'HEAD'), `${putCommit(bare, putNestedTree(bare, wide, 12, [...'0123456789']))}\n`);
    putNestedTree(bare, deep, 30, ['d']);
    assert.deepEqual(await placesIn(bare), [
      [`…${'/d'.repeat(24)}`, false],
      [`0${'/0'.repeat(11)}`, true],
    ]);
  });

  it('ranks blobs of one size by id', async () => {
    const bare = initRepository({ bare: true });
    const ids = [...'abcdefgh'].map((content) => putObject(bare, 'blob', content));
    const { largestBlobs } = await statsOf(bare, { largestBlobs: 3 });
    assert.deepEqual(
      largestBlobs.map(({ hexsha }) => hexsha),
      ids.sort().slice(0, 3),
    );
  });

  it('reports progress, stops when aborted, and checks its options', async () => {
    let last;
    const { total, largestBlobs } = await statsOf(sampleRepository(), {
      largestBlobs: 0,
      onProgress: (progress) => (last = progress),
    });
    assert.deepEqual([last.done, last.total, largestBlobs], [total.count, total.count, []]);
    await assert.rejects(statsOf(sampleRepository(), { signal: AbortSignal.abort() }), { name: 'AbortError' });
    await assert.rejects(statsOf(sampleRepository(), { largestBlobs: -1 }), { code: 'ERR_INVALID_ARGUMENT' });
  });
});

describe('IdSearch', () => {
  it('finds an id at every offset, up to the last byte', () => {
    for (const length of [20, 32]) {
      const id = seededBytes('id', length);
      const search = new IdFilter(length);
      search.add(id);
      for (let offset = 0; offset < 70; offset++)
        assert.ok(search.mayContain(Buffer.concat([Buffer.alloc(offset), id])));
      assert.ok(!search.mayContain(seededBytes('other', 10_000)));
    }
  });
});
