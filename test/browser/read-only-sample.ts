// A repository for `openHttp` and `openFolder`, and a comparison of what they read with git's answers.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { blame, patch, walkCommits } from '../../lib/browser/index.js';
import { collect } from '../support/contract/store-sample.js';
import { git, gitBytes, initRepository, objectsOf, writeObject } from '../support/git.js';
import { importCommits } from '../support/history.js';
import { seededBytes, seededText } from '../support/random.js';
import { tempFolder } from '../support/temp.js';

const samples = new Map();

function build(objectFormat) {
  const folder = initRepository({ bare: true, objectFormat });
  const noise = seededBytes('noise', 150_000).toString('base64');
  const text = (at) => seededText('text', 2000).toString() + `line ${at}\n`.repeat(at);
  const commits = [1, 2, 3, 4].map((at) => ({
    parents: at > 1 ? [at - 2] : [],
    files: { 'src/a.txt': text(at), noise: noise + at },
  }));
  importCommits(folder, commits);
  git(folder, ['tag', '-a', '-m', 'release', 'v1.0', 'main~1']);
  git(folder, ['branch', 'naïve/topic', 'main~2']);
  git(folder, ['repack', '-adfq']);
  git(folder, ['pack-refs', '--all']);
  // Loose objects, small and large, and a loose ref that shadows a packed one.
  const blob = writeObject(folder, 'blob', seededBytes('loose', 100_000));
  const tree = git(folder, ['mktree'], { input: `${git(folder, ['ls-tree', 'main'])}\n100644 blob ${blob}\tloose\n` });
  const tip = git(folder, ['commit-tree', '-p', 'main', '-m', 'loose', tree]);
  git(folder, ['update-ref', '--create-reflog', 'refs/heads/main', tip]);
  git(folder, ['update-server-info']);
  const expected = {
    objects: objectsOf(folder),
    refs: git(folder, ['for-each-ref', '--format=%(objectname) %(refname) %(*objectname)']),
    history: git(folder, ['rev-list', 'HEAD']),
    file: git(folder, ['rev-parse', 'v1.0~1:src/a.txt']),
    patch: gitBytes(folder, ['diff', '--full-index', 'main~3', 'main~1', '--', 'src']).toString(),
    blame: git(folder, ['blame', '-l', '-s', '--root', 'main', '--', 'src/a.txt']).match(/^\w+/gm),
  };
  return { folder, tip, expected };
}

/** A bare repository with a pack, loose objects, and packed and loose refs. It is shared: change only a `copy()`. */
export function readOnlySample(objectFormat = 'sha1') {
  if (!samples.has(objectFormat)) samples.set(objectFormat, build(objectFormat));
  const sample = samples.get(objectFormat);
  const copy = (folder = tempFolder()) => (fs.cpSync(sample.folder, folder, { recursive: true }), folder);
  return { ...sample, copy };
}

export function packOf(gitDir) {
  const folder = path.join(gitDir, 'objects/pack');
  return path.join(
    folder,
    fs.readdirSync(folder).find((name) => name.endsWith('.pack')),
  );
}

export async function assertSameObjects(repo, { expected }) {
  for (const { hexsha, type, data } of expected.objects) {
    const object = await repo.objects.read(hexsha);
    assert.ok(object.type === type && data.equals(object.data), hexsha);
  }
  assert.equal(await repo.objects.hasObject('f'.repeat(expected.objects[0].hexsha.length)), false);
}

export async function assertSameAsGit(repo, sample) {
  const { expected } = sample;
  await assertSameObjects(repo, sample);
  const refs = await collect(repo.refs.list('refs/', { peel: true }));
  assert.equal(refs.map(({ hexsha, name, peeled = '' }) => `${hexsha} ${name} ${peeled}`).join('\n'), expected.refs);
  assert.equal(await repo.refs.readSymbolic('HEAD'), 'refs/heads/main');
  assert.equal(await repo.resolve('v1.0~1:src/a.txt'), expected.file);
  assert.equal(await repo.resolve(expected.file.slice(0, 8)), expected.file);
  const commits = await collect(walkCommits(repo, { include: ['HEAD'] }));
  assert.equal(commits.map(({ hexsha }) => hexsha).join('\n'), expected.history);
  const text = await collect(patch(repo, 'main~3', 'main~1', { paths: ['src'] }));
  assert.equal(Buffer.concat(text).toString(), expected.patch);
  const runs = await blame(repo, 'main', 'src/a.txt');
  assert.deepEqual(
    runs.flatMap(({ commit, lines }) => lines.map(() => commit.hexsha)),
    expected.blame,
  );
  for (const { hexsha, data } of expected.objects.filter(({ size }) => size >= 100_000).slice(0, 5)) {
    const range = await repo.objects.stream(hexsha, { start: 70_000, end: 90_000 });
    assert.ok(data.subarray(70_000, 90_000).equals(await range.read()));
  }
}
