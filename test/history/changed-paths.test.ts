import assert from 'node:assert/strict';
import path from 'node:path';
import { CommitGraph } from '../../lib/history/commit-graph.js';
import { PathKeys } from '../../lib/pack/format/commit-graph/changed-paths.js';
import { murmur3 } from '../../lib/pack/format/commit-graph/murmur3.js';
import { Resources } from '../../lib/pack/resources.js';
import { commitFiles, git, initRepository } from '../support/git.js';

const NAMES = ['a', 'dir/sub/b.c', 'é', 'süß/日本語.txt', 'naïve'];
const keysOf = (...names) => new PathKeys(names.map((name) => Buffer.from(name).toString('latin1')));

describe('changed-path filters', () => {
  it('hashes as MurmurHash3 does', () => {
    assert.equal(murmur3('', 1, false), 0x514e28b7);
    assert.equal(murmur3('The quick brown fox jumps over the lazy dog', 0, false), 0x2e4ff723);
    assert.equal(murmur3('\xff\xff\xff\xff', 0, false), 0x76293b50);
  });

  it("reads git's, of either version, and rules nothing out without one", async () => {
    const folder = initRepository();
    const ids = NAMES.map((name) => commitFiles(folder, { [name]: name }));
    // Git before 2.46 ignores the setting, and writes version 1 twice.
    for (const version of [1, 2, undefined]) {
      const setting = `commitGraph.changedPathsVersion=${version ?? 1}`;
      git(folder, ['-c', setting, 'commit-graph', 'write', '--reachable', `--${version ? '' : 'no-'}changed-paths`]);
      const resources = new Resources();
      const graph = await CommitGraph.open(path.join(folder, '.git', 'objects'), resources);
      const changing = (...names) => ids.filter((id) => graph.mayHaveChanged(id, keysOf(...names)));
      NAMES.forEach((name, at) => assert.deepEqual(changing(name), version ? [ids[at]] : ids, name));
      assert.deepEqual(changing('dir/', 'süß'), version ? [ids[1], ids[3]] : ids);
      assert.deepEqual(changing(''), ids);
      assert.equal(graph.mayHaveChanged('1'.repeat(40), keysOf('a')), true);
      graph.close();
      await resources.close();
    }
  });
});
