import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { createHash } from 'node:crypto';
import { verify } from '../../../lib/index.js';
import { git, objectsOf, tryGit } from '../../support/git.js';
import { emptyRepository, loosePath } from '../../support/store.js';
import * as setup from '../../support/maintenance.js';

const { copyOf, filesOf, flip, overwrite, packUp, sample, using, writeCommit, writeLoose } = setup;

const hasFlag = (flag) => tryGit(sample().folder, ['multi-pack-index', 'write', '-h']).stdout.includes(flag);
const writesRev = ['-c', 'pack.writeReverseIndex=true'];

/** Adds a commit in a pack of its own. */
function grow(folder, name, objectFormat) {
  const ids = writeCommit(folder, name, [0, 0, 0], { objectFormat, parent: git(folder, ['rev-parse', 'main']) });
  overwrite(path.join(folder, 'refs/heads/main'), `${ids[0]}\n`);
  return packUp(folder, ids);
}

/** Each has git write some of the files, and lists a pattern for each that must then be there. */
const FORMS = {
  'single files': {
    expected: [/pack-\w+\.bitmap/, /\.rev/, /\.mtimes/, /multi-pack-index$/, /index-\w+\.bitmap/, /commit-graph$/],
    write(folder, objectFormat) {
      writeLoose(folder, 'blob', 'unreachable', { objectFormat });
      git(folder, [...writesRev, 'repack', '-dqn', '--cruft', '--write-bitmap-index']);
      const [old] = ['one', 'two'].map((name) => grow(folder, name, objectFormat));
      git(folder, ['index-pack', '--index-version=1', '--no-rev-index', '-o', 'old.idx', `${old}.pack`]);
      fs.renameSync(path.join(folder, 'old.idx'), `${old}.idx`);
      git(folder, ['multi-pack-index', 'write', '--bitmap']);
      git(folder, ['commit-graph', 'write', '--reachable', '--changed-paths']);
    },
  },
  'a split commit-graph': {
    expected: [/\.graph/],
    write(folder, objectFormat) {
      for (const name of ['one', 'two']) {
        grow(folder, name, objectFormat);
        git(folder, ['commit-graph', 'write', '--reachable', '--split=no-merge']);
      }
    },
  },
  'a chain of multi-pack-indexes': {
    needs: 'incremental',
    expected: [/\.midx/, /\.d.multi-pack-index-\w+\.bitmap/, /\.d.multi-pack-index-\w+\.rev/],
    write(folder, objectFormat) {
      git(folder, ['repack', '-adqn', '--no-write-bitmap-index']);
      for (const name of ['one', 'two', 'three']) {
        grow(folder, name, objectFormat);
        const env = { GIT_TEST_MIDX_WRITE_REV: '1' };
        git(folder, ['multi-pack-index', 'write', '--incremental', '--bitmap'], { env });
      }
    },
  },
  'a multi-pack-index of version 2': {
    expected: [/multi-pack-index$/],
    write(folder, objectFormat) {
      for (const name of ['one', 'two', 'three']) grow(folder, name, objectFormat);
      git(folder, ['-c', 'midx.version=2', 'multi-pack-index', 'write']);
      return fs.readFileSync(path.join(folder, 'objects/pack/multi-pack-index'))[4] === 2;
    },
  },
};

const made = new Map();

/** `undefined` if this git cannot write the form. */
function repositoryWith(form, objectFormat = 'sha1') {
  const key = form + objectFormat;
  if (!made.has(key)) {
    const { needs, write } = FORMS[form];
    const { folder } = sample(objectFormat);
    made.set(key, (!needs || hasFlag(needs)) && write(folder, objectFormat) !== false ? folder : undefined);
  }
  return made.get(key) && copyOf(made.get(key));
}

async function faultyFiles(folder, options) {
  const { faults } = await using([folder], (repo) => verify(repo, options));
  return [...new Set(faults.map(({ file }) => file && path.basename(file)))];
}

const gitAccepts = (folder) => tryGit(folder, ['fsck', '--full']).status === 0;
const find = (folder, pattern) =>
  path.join(
    folder,
    filesOf(folder).findLast((name) => pattern.test(name)),
  );

/** Changes a SHA-1 file, and gives it the checksum to match. */
function rewrite(file, edit) {
  const bytes = fs.readFileSync(file);
  edit(bytes);
  createHash('sha1')
    .update(bytes.subarray(0, -20))
    .digest()
    .copy(bytes, bytes.length - 20);
  overwrite(file, bytes);
}

function borrowerOf(alternate) {
  const { folder, objects } = emptyRepository();
  overwrite(path.join(objects, 'info/alternates'), `${alternate}/objects\n`);
  overwrite(path.join(folder, 'refs/heads/main'), `${git(alternate, ['rev-parse', 'main'])}\n`);
  return folder;
}

describe('verify, of the files beside the packs,', () => {
  for (const [form, { expected }] of Object.entries(FORMS)) {
    for (const objectFormat of setup.FORMATS) {
      it(`finds damage to any in ${form} (${objectFormat}), and reads stay right`, async function () {
        const folder = repositoryWith(form, objectFormat) ?? this.skip();
        const names = filesOf(folder).filter((name) =>
          /\.(idx|rev|bitmap|mtimes|midx|graph)$|-(index|graph)$/.test(name),
        );
        for (const pattern of expected)
          assert.ok(
            names.some((name) => pattern.test(name)),
            String(pattern),
          );
        assert.deepEqual(await faultyFiles(folder), []);
        const objects = objectsOf(folder);
        const assertReads = () =>
          using([folder], async (repo) => {
            for (const { hexsha, data } of objects) assert.deepEqual(repo.objects.readSync(hexsha).data, data);
          });
        await assertReads();
        // SHA-256 has its turn at the quick check, and SHA-1 at the full one, through an alternate.
        const [checked, crc] = objectFormat === 'sha1' ? [borrowerOf(folder), false] : [folder, true];
        for (const name of names) {
          const file = path.join(folder, name);
          const at = name.endsWith('.idx') ? -1 : fs.statSync(file).size >> 1;
          flip(file, at);
          assert.deepEqual(await faultyFiles(checked, { crc }), [path.basename(name)]);
          if (name.endsWith('multi-pack-index')) await assertReads();
          flip(file, at);
        }
      });
    }
  }

  it('finds, as git does, those that are intact but no longer true', async () => {
    const graph = (folder) => find(folder, /\.graph$/);
    const chain = (folder) => find(folder, /graph-chain$/);
    const midx = (folder) => find(folder, /multi-pack-index$/);
    for (const [form, expected, damage] of [
      ['a split commit-graph', /graph-chain/, (folder) => fs.rmSync(graph(folder))],
      ['a split commit-graph', /graph-chain/, (folder) => flip(chain(folder), 50)],
      ['a split commit-graph', /graph-chain/, (folder) => overwrite(chain(folder), 'short')],
      ['single files', /^multi-pack-index$/, (folder) => fs.rmSync(find(folder, /mtimes$/).replace(/mtimes$/, 'pack'))],
      ['single files', /^multi-pack-index$/, (folder) => rewrite(midx(folder), (bytes) => (bytes[4] = 9))],
      [
        'single files',
        /^multi-pack-index$/,
        (folder) => rewrite(midx(folder), (bytes) => bytes[bytes.readUInt32BE(bytes.indexOf('OOFF') + 8) + 7]++),
      ],
      [
        'a split commit-graph',
        /\.graph$/,
        (folder) => {
          const [commit] = writeCommit(folder, 'gone', [0, 0, 0]);
          git(folder, ['commit-graph', 'write', '--stdin-commits', '--split=no-merge'], { input: commit });
          fs.rmSync(loosePath(folder, commit));
        },
      ],
    ]) {
      const folder = repositoryWith(form);
      damage(folder);
      assert.match(String(await faultyFiles(folder)), expected);
      // Older gits pass over a broken chain.
      if (hasFlag('incremental') || !expected.test('graph-chain')) assert.ok(!gitAccepts(folder), String(damage));
    }
  });

  it("finds a reverse index or a table of times that is another pack's", async () => {
    for (const pattern of [/pack-\w+\.rev$/, /\.mtimes$/]) {
      const folder = repositoryWith('single files');
      rewrite(find(folder, pattern), (bytes) => bytes[bytes.length - 21]++);
      assert.match(String(await faultyFiles(folder)), pattern);
    }
  });

  it('finds the layers of a commit-graph that lie in an alternate', async () => {
    const folder = borrowerOf(repositoryWith('a split commit-graph'));
    grow(folder, 'own');
    git(folder, ['commit-graph', 'write', '--reachable', '--split=no-merge']);
    assert.equal(fs.readFileSync(find(folder, /graph-chain$/), 'latin1').split('\n').length, 4);
    assert.deepEqual(await faultyFiles(folder), []);
  });

  it('takes none that git ignores for a fault', async () => {
    const folder = repositoryWith('single files');
    const id = 'a'.repeat(40);
    for (const name of [
      ...['rev', 'bitmap', 'mtimes', 'idx'].map((extension) => `pack/pack-${id}.${extension}`),
      ...['bitmap', 'rev'].map((extension) => `pack/multi-pack-index-${id}.${extension}`),
      ...[`multi-pack-index-${id}.midx`, 'multi-pack-index-chain'].map((name) => `pack/multi-pack-index.d/${name}`),
      ...[`graph-${id}.graph`, 'commit-graph-chain'].map((name) => `info/commit-graphs/${name}`),
    ]) {
      overwrite(path.join(folder, 'objects', name), `${id}\n`);
    }
    assert.deepEqual([await faultyFiles(folder), gitAccepts(folder)], [[], true]);

    for (const [key, pattern] of Object.entries({
      multiPackIndex: /multi-pack-index$/,
      commitGraph: /commit-graph$/,
    })) {
      flip(find(folder, pattern), -1);
      git(folder, ['config', `core.${key}`, 'false']);
      assert.deepEqual([await faultyFiles(folder), gitAccepts(folder)], [[], true]);
    }
  });
});
