import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { isAncestor, listObjects, mergeBase, mergeBases, walkCommits } from '../../lib/history/index.js';
import { peel, readCommit, readTag, readTree } from '../../lib/object/read-parsed.js';
import { openRepository } from '../../lib/open/open.js';
import { git, initRepository } from '../support/git.js';
import { importCommits, linearHistory } from '../support/history.js';
import { seededBytes } from '../support/random.js';
import { tempFolder } from '../support/temp.js';

async function walk(repo, options) {
  const ids = [];
  for await (const commit of walkCommits(repo, options)) ids.push(commit.hexsha);
  return ids;
}

/** Several roots, octopus and criss-cross merges, and dates at random. */
function tangle(objectFormat) {
  const random = seededBytes(objectFormat, 1000);
  let next = 0;
  const below = (limit) => random[next++] % limit;
  const commits = Array.from({ length: 70 }, (_, at) => {
    const count = at % 31 === 0 ? 0 : [1, 1, 1, 2, 2, 4][below(6)];
    const parents = [...new Set(Array.from({ length: count }, () => at - 1 - below(Math.min(at, 9))))];
    return { parents, date: 1700000000 + below(40), ref: `refs/heads/b${at}` };
  });
  const folder = initRepository({ bare: true, objectFormat });
  const ids = importCommits(folder, commits);
  const reach = [];
  commits.forEach(({ parents }, at) => reach.push(new Set([at, ...parents.flatMap((parent) => [...reach[parent]])])));
  return { folder, ids, reach };
}

const writeGraph = (folder, ids, ...flags) =>
  git(folder, ['commit-graph', 'write', '--stdin-commits', ...flags], { input: ids.join('\n') + '\n' });

const GRAPHS = {
  'no commit-graph': () => {},
  'a commit-graph': (folder, ids) => writeGraph(folder, ids),
  'a chain that lacks the newest commits': (folder, ids) => {
    for (const end of [20, 35, 55]) writeGraph(folder, ids.slice(0, end), '--split=no-merge');
  },
};

describe('commit queries', () => {
  for (const [objectFormat, graph] of [
    ...Object.keys(GRAPHS).map((name) => ['sha1', name]),
    ['sha256', 'a commit-graph'],
  ]) {
    it(`are right whatever the dates, in ${objectFormat} with ${graph}`, async () => {
      const { folder, ids, reach } = tangle(objectFormat);
      GRAPHS[graph](folder, ids);
      await using repo = await openRepository(folder);
      const named = (positions) => positions.map((at) => ids[at]).sort();
      for (let pair = 0; pair < 70 * 70; pair += 47) {
        const [a, b] = [pair % 70, Math.floor(pair / 70)];
        assert.equal(await isAncestor(repo, ids[a], ids[b]), reach[b].has(a));
        const range = await walk(repo, { include: [ids[a]], exclude: [ids[b]] });
        assert.deepEqual(range.sort(), named([...reach[a]].filter((at) => !reach[b].has(at))));
        const common = [...reach[a]].filter((at) => reach[b].has(at));
        const best = common.filter((at) => !common.some((other) => other !== at && reach[other].has(at)));
        assert.deepEqual((await mergeBases(repo, ids[a], ids[b])).sort(), named(best));
      }
      assert.deepEqual(await walk(repo, { include: [ids[69]] }), git(folder, ['rev-list', ids[69]]).split('\n'));
      assert.deepEqual(
        await walk(repo, { include: [ids[69]], topological: true }),
        git(folder, ['rev-list', '--date-order', ids[69]]).split('\n'),
      );
    });
  }

  it('see through a long run of commits dated before their ancestors', async () => {
    const folder = initRepository({ bare: true });
    const run = Array.from({ length: 300 }, (_, at) => ({ parents: [at + 1], date: 1000 + at }));
    const ids = importCommits(folder, [{}, { parents: [0] }, ...run]);
    await using repo = await openRepository(folder);
    assert.equal(await isAncestor(repo, ids[1], ids.at(-1)), true);
    assert.deepEqual(await walk(repo, { include: [ids[1]], exclude: [ids.at(-1)] }), []);
  });

  describe('on a long history', () => {
    let folder, ids;
    const graphFile = () => path.join(folder, 'objects/info/commit-graph');
    before(() => ({ folder, ids } = linearHistory(300)));
    afterEach(() => fs.rmSync(graphFile(), { force: true }));

    async function commitsRead(location = folder) {
      await using repo = await openRepository(location);
      const expected = git(location, ['-c', 'core.commitGraph=false', 'rev-list', 'main']).split('\n');
      assert.deepEqual(await walk(repo, { include: [ids.at(-1)] }), expected);
      return repo.objects.metrics().entriesInflated;
    }

    it('read only the commits near the answer', async () => {
      await using repo = await openRepository(folder);
      assert.equal(await isAncestor(repo, ids[297], ids[299]), true);
      assert.equal(await isAncestor(repo, ids[299], ids[297]), false);
      assert.equal(await mergeBase(repo, ids[299], ids[296]), ids[296]);
      for await (const commit of walkCommits(repo, { include: [ids[299]] })) {
        assert.deepEqual(commit.parents, [ids[298]]);
        assert.equal(commit.tree, git(folder, ['rev-parse', 'main^{tree}']));
        assert.equal(commit.time, 1700000000 + 60 * 299);
        break;
      }
      assert.ok(repo.objects.metrics().entriesInflated < 20);
    });

    it('read no commit that the commit-graph has, unless it is damaged', async () => {
      writeGraph(folder, ids);
      assert.equal(await commitsRead(), 0);
      const sound = fs.readFileSync(graphFile());
      const flipped = [0, 4, 7, 20, 200, 8000, sound.length - 1].map((at) => sound.map((byte, i) => byte ^ (i === at)));
      for (const damaged of [...flipped, sound.subarray(0, 5000), '']) {
        fs.rmSync(graphFile());
        fs.writeFileSync(graphFile(), damaged);
        assert.equal(await commitsRead(), 300);
      }
    });

    it('stop where a shallow clone does, and ignore its commit-graph', async () => {
      const clone = tempFolder();
      git(clone, ['clone', '-q', '--bare', '--depth=3', `file://${folder}`, '.']);
      writeGraph(folder, ids);
      fs.copyFileSync(graphFile(), path.join(clone, 'objects/info/commit-graph'));
      assert.ok((await commitsRead(clone)) >= 3);
    });

    it('stop where any kind of store says that its history ends', async () => {
      await using repo = await openRepository(folder);
      repo.layout = undefined;
      repo.maintenance = { shallow: () => new Set([ids[8]]) };
      assert.deepEqual(await walk(repo, { include: [ids[9]] }), [ids[9], ids[8]]);
      assert.equal(await isAncestor(repo, ids[7], ids[9]), false);
    });

    it('take revisions from a repository, and only ids from a database', async () => {
      git(folder, ['tag', '-m', 'tag', 'v0', ids[297]]);
      await using repo = await openRepository(folder);
      assert.deepEqual(await walk(repo, { include: ['main'], exclude: ['v0'] }), [ids[299], ids[298]]);
      assert.deepEqual(await walk(repo, { include: ['main~1'], shallow: ['main~2'] }), [ids[298], ids[297]]);
      assert.equal((await listObjects(repo, { include: ['main'], exclude: ['main^'] })).size, 4);
      assert.equal(await isAncestor(repo, 'v0', 'main'), true);
      assert.equal(await mergeBase(repo, 'v0', ids[299].slice(0, 12)), ids[297]);
      assert.equal((await readCommit(repo, 'v0')).message, 'commit 297');
      assert.equal((await readTag(repo, 'v0')).object, ids[297]);
      assert.deepEqual(await readTree(repo, 'v0'), await readTree(repo.objects, await repo.resolve('v0:')));
      assert.equal((await peel(repo, 'v0')).hexsha, ids[297]);

      await assert.rejects(readTag(repo, 'main'), { code: 'ERR_WRONG_OBJECT_TYPE' });
      await assert.rejects(readCommit(repo.objects, await repo.resolve('v0')), { code: 'ERR_WRONG_OBJECT_TYPE' });
      await assert.rejects(walk(repo, { include: ['absent'] }), { code: 'ERR_BAD_NAME' });
      await assert.rejects(walk({ objects: repo.objects }, { include: ['main'] }), { code: 'ERR_BAD_NAME' });
      await assert.rejects(readCommit(repo.objects, 'main'), { code: 'ERR_BAD_NAME' });
    });

    it('take tags, and refuse other objects, bad lists and aborted signals', async () => {
      git(folder, ['tag', '-m', 'tag', 'v1', ids[5]]);
      await using repo = await openRepository(folder);
      assert.equal(await mergeBase(repo, await repo.resolve('v1'), ids[9]), ids[5]);
      assert.deepEqual(await walk(repo, { include: [ids[9]], shallow: [ids[8]] }), [ids[9], ids[8]]);
      await assert.rejects(isAncestor(repo, await repo.resolve('v1:'), ids[9]), { code: 'ERR_WRONG_OBJECT_TYPE' });
      await assert.rejects(isAncestor(repo, '1'.repeat(40), ids[9]), { code: 'ERR_BAD_OBJECT' });
      await assert.rejects(walk(repo, { include: ids[0] }), { code: 'ERR_INVALID_ARGUMENT' });
      await assert.rejects(mergeBase(repo, ids[0], ids[9], { signal: AbortSignal.abort() }), { name: 'AbortError' });
    });
  });
});
