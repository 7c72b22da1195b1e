import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gc } from '../../../lib/index.js';
import { reseal } from '../../fuzz/mutate.js';
import { forgeHistory } from '../../support/forge-history.js';
import { git, writeObject } from '../../support/git.js';
import { importCommits } from '../../support/history.js';
import * as setup from '../../support/maintenance.js';

const { assertGitAccepts, filesOf, flip, overwrite, packsOf, sample, writeCommit } = setup;

/** Runs a gc, and returns its figures by key. */
async function collect(folder, options, openOptions) {
  const { figures } = await setup.using([folder], (repo) => gc(repo, options), openOptions);
  return Object.fromEntries(figures.map(({ key, value }) => [key, value]));
}

const graphFileOf = (folder) => path.join(folder, 'objects/info/commit-graph');
const graphOf = (folder) => fs.readFileSync(graphFileOf(folder));
const configure = (folder, text) => fs.appendFileSync(path.join(folder, 'config'), `${text}\n`);

function graphByGit(folder, ...flags) {
  fs.rmSync(graphFileOf(folder), { force: true });
  git(folder, ['commit-graph', 'write', '--reachable', ...flags]);
  return graphOf(folder);
}

/** Which of the four results of a gc the repository has. */
function derivedIn(folder) {
  const kinds = filesOf(folder).flatMap((file) => /(commit-graph|bitmap|rev|packed-refs)$/.exec(file)?.[0] ?? []);
  return [...new Set(kinds)].sort().join(' ');
}

/** Runs the tests whose titles match. */
export function describeOptimize(titles = /./) {
  const it = (title, test) => titles.test(title) && globalThis.it(title, test);

  describe('what gc writes after the pack', () => {
    for (const objectFormat of setup.FORMATS) {
      it(`is git's own commit-graph and reverse index, and bitmaps that git accepts (${objectFormat})`, async () => {
        const { folder } = forgeHistory(objectFormat);
        writeCommit(folder, 'unreachable', [], { objectFormat, parent: '1'.repeat(objectFormat === 'sha1' ? 40 : 64) });
        const refs = git(folder, ['show-ref', '--dereference']);
        const figures = await collect(folder, {}, objectFormat === 'sha1' ? {} : { memory: 256 * 1024 });
        assert.deepEqual([figures.graphCommits, figures.bitmaps], [130, 8]);
        assert.equal(git(folder, ['show-ref', '--dereference']), refs);
        assert.deepEqual(filesOf(path.join(folder, 'refs')), []);
        for (const tip of ['main', 'side', 'main~1', 'main~63']) git(folder, ['rev-list', '--test-bitmap', tip]);
        git(folder, ['commit-graph', 'verify']);
        assert.ok(graphOf(folder).includes('GDO2') && graphOf(folder).includes('EDGE'));
        assert.deepEqual(graphOf(folder), graphByGit(folder, '--changed-paths'));
        const [pack] = packsOf(folder);
        git(folder, ['index-pack', '--rev-index', '-o', 'theirs.idx', `${pack}.pack`]);
        assert.deepEqual(fs.readFileSync(`${pack}.rev`), fs.readFileSync(`${folder}/theirs.rev`));
      });
    }

    it("stores git's name hashes, and filters that serve names outside ASCII", async () => {
      const { folder } = sample();
      const names = ['süß/日本 語.txt', 'a/rather/long/path/with a\tspace.c'];
      const ids = importCommits(
        folder,
        names.map((name, at) => ({ parents: at ? [0] : [], files: { [name]: name }, ref: 'refs/heads/names' })),
      );
      await collect(folder);
      names.forEach((name, at) => assert.equal(git(folder, ['log', '--format=%H', 'names', '--', name]), ids[at]));
      const all = setup.idsOf(folder);
      const blobs = git(folder, ['rev-parse', ...names.map((name) => `names:${name}`)]).split('\n');
      const hashes = () => {
        const bytes = fs.readFileSync(`${packsOf(folder)[0]}.bitmap`);
        return blobs.map((id) => bytes.readUInt32BE(bytes.length - 20 - 4 * (all.length - all.indexOf(id))));
      };
      const ours = hashes();
      fs.rmSync(`${packsOf(folder)[0]}.bitmap`);
      git(folder, ['repack', '-adbq']);
      assert.deepEqual(ours, hashes());
    });

    it('reuses the filters of an intact commit-graph, even in a prune, and replaces a chain', async () => {
      const { folder } = sample();
      const expected = graphByGit(folder, '--changed-paths');
      git(folder, ['commit-graph', 'write', '--reachable', '--changed-paths', '--split=replace']);
      configure(folder, '[commitGraph]\nmaxNewFilters = 0');
      writeCommit(folder, 'doomed', [20, 20, 20]);
      await collect(folder, { prune: true });
      assert.deepEqual([graphOf(folder), filesOf(`${folder}/objects/info`)], [expected, ['commit-graph']]);
      flip(graphFileOf(folder), -25);
      await collect(folder);
      assert.deepEqual(graphOf(folder), graphByGit(folder, '--changed-paths', '--max-new-filters=0'));
    });

    it('leaves out the commits that a commit-graph cannot hold, and dates malformed ones as git does', async () => {
      const { folder, commits, tree } = sample();
      const commit = (parent, lines) =>
        writeObject(folder, 'commit', `tree ${tree}\nparent ${parent}\n${lines}\n\nm\n`);
      const noAuthor = commit(commits[0], 'committer C <c> 77 +0000');
      const noEmail = commit(noAuthor, 'author A\ncommitter C > 88 +0000');
      const tooLate = commit(noEmail, `author A\ncommitter C <c> ${2 ** 34} +0000`);
      overwrite(`${folder}/refs/heads/odd`, `${commit(tooLate, 'author A\ncommitter C <c> 99 +0000')}\n`);
      assert.equal((await collect(folder)).graphCommits, commits.length + 2);
      git(folder, ['commit-graph', 'verify']);
      git(folder, ['rev-list', '--test-bitmap', 'odd']);
    });

    const write = (name, text) => (folder, ids) => overwrite(path.join(folder, name), `${text(ids)}\n`);
    const set = (text) => (folder) => configure(folder, text);
    const CASES = {
      'gc.writeCommitGraph and repack.writeBitmaps are false': [
        set('[gc]\nwriteCommitGraph = false\n[repack]\nwriteBitmaps = false'),
        'packed-refs rev',
      ],
      'core.commitGraph, pack.writeReverseIndex and gc.packRefs rule them out': [
        set('[core]\ncommitGraph = false\n[pack]\nwriteReverseIndex = false\n[gc]\npackRefs = notbare'),
        'bitmap',
      ],
      'the repository is not bare': [set('[core]\nbare = false'), 'commit-graph packed-refs rev'],
      'it is shallow': [write('shallow', (ids) => ids[5]), 'packed-refs rev'],
      'it has grafts': [write('info/grafts', (ids) => ids[5]), 'packed-refs rev'],
      'it has a replace ref': [write(`refs/replace/${'1'.repeat(40)}`, (ids) => ids[5]), 'bitmap packed-refs rev'],
      'part of the history is in a kept pack': [
        (folder) => overwrite(`${packsOf(folder)[0]}.keep`, ''),
        'commit-graph packed-refs rev',
      ],
      'a commit with no bitmap lacks a blob': [
        (folder) => {
          const [commit, , blob] = writeCommit(folder, 'pull', []);
          overwrite(`${folder}/refs/pull/1`, `${commit}\n`);
          fs.rmSync(path.join(folder, 'objects', blob.slice(0, 2), blob.slice(2)));
        },
        'commit-graph packed-refs rev',
      ],
    };
    for (const [title, [prepare, expected]] of Object.entries(CASES)) {
      it(`is only ${expected}, if ${title}`, async () => {
        const { folder, commits } = sample();
        prepare(folder, commits);
        await collect(folder);
        assert.equal(derivedIn(folder), expected);
      });
    }

    it("leaves out a step whose lock git holds, and keeps git's lock", async () => {
      const { folder } = sample();
      configure(folder, '[core]\npackedRefsTimeout = 0');
      const locks = ['objects/info/commit-graph.lock', 'packed-refs.lock'];
      for (const lock of locks) overwrite(path.join(folder, lock), '');
      assert.equal((await collect(folder)).lockedSteps, 2);
      assert.equal(derivedIn(folder), 'bitmap rev');
      assert.deepEqual(
        filesOf(folder).filter((file) => /\.lock$|tmp_/.test(file)),
        locks,
      );
    });

    it('obeys core.sharedRepository and the settings of the commit-graph', async () => {
      const { folder } = sample();
      configure(folder, '[core]\nsharedRepository = 0640\n[commitGraph]\ngenerationVersion = 1\nchangedPaths = false');
      await collect(folder);
      const files = [graphFileOf(folder), ...['rev', 'bitmap'].map((ending) => `${packsOf(folder)[0]}.${ending}`)];
      const modes = [...files, `${folder}/packed-refs`].map((file) => fs.statSync(file).mode & 0o777);
      if (process.platform !== 'win32') assert.deepEqual(modes, [0o440, 0o440, 0o440, 0o640]);
      assert.deepEqual(graphOf(folder), graphByGit(folder));
    });

    it('keeps what the refs reach, whatever a commit-graph or a bitmap with a valid checksum says', async () => {
      const { folder, commits } = sample();
      const ids = setup.idsOf(folder);
      await collect(folder);

      const [graph, bitmap] = [graphOf(folder), `${packsOf(folder)[0]}.bitmap`];
      const rows = Number(graph.readBigUInt64BE(graph.indexOf('CDAT') + 4));
      for (let row = 0; row < commits.length; row++) graph.writeUInt32BE(0x70000000, rows + 36 * row + 20);
      overwrite(graphFileOf(folder), reseal(graph, 'sha1'));
      overwrite(bitmap, reseal(fs.readFileSync(bitmap).fill(0, 200), 'sha1'));
      await collect(folder, { prune: true, gracePeriod: 0 });
      assert.deepEqual(setup.idsOf(folder), ids);
      assertGitAccepts(folder);
      git(folder, ['rev-list', '--test-bitmap', 'main']);
    });
  });
}
