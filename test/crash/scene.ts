import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import * as library from '../../lib/index.js';
import * as setup from '../support/maintenance.js';
import { git, gitBytes } from '../support/git.js';
import { importCommits } from '../support/history.js';
import { tempFolder } from '../support/temp.js';
import { OPERATIONS, watchSteps } from './steps.js';

const scenes = new Map();

/** A repository with packed and loose refs, a reflog, a multi-pack-index, a commit-graph, and old and young unreachable objects. */
function sceneOf(objectFormat) {
  if (scenes.has(objectFormat)) return scenes.get(objectFormat);
  const { folder, commits } = setup.sample(objectFormat);
  const inputs = { commits, ...thinPackFor(folder, commits[19]) };
  git(folder, ['config', 'core.logAllRefUpdates', 'true']);
  git(folder, ['pack-refs', '--all']);
  git(folder, ['update-ref', 'refs/wip/loose', commits[3]]);
  git(folder, ['multi-pack-index', 'write']);
  git(folder, ['commit-graph', 'write', '--reachable']);
  const young = setup.writeLoose(folder, 'blob', 'young', { days: 13, objectFormat });
  const needed = setup.idsOf(folder);
  const old = setup.writeCommit(folder, 'old', [20, 20, 20], { objectFormat });
  setup.packUp(folder, old, 20);
  const scene = { folder, young, needed, refs: refsOf(folder), inputs };
  scenes.set(objectFormat, scene);
  return scene;
}

/** A file with one more commit, `next`, whose changed blob is a delta on one that the repository has. */
function thinPackFor(folder, parent) {
  const ahead = setup.copyOf(folder);
  const [file, thinPack] = ['dir1/file4.txt', path.join(tempFolder(), 'thin.pack')];
  const text = git(folder, ['cat-file', 'blob', `${parent}:${file}`]);
  const [next] = importCommits(ahead, [{ files: { [file]: `${text} and more` }, ref: 'refs/heads/next' }]);
  const [oldTree, oldBlob] = git(folder, ['rev-parse', `${parent}^{tree}`, `${parent}:${file}`]).split('\n');
  const input = `-${oldTree}\n${git(ahead, ['rev-list', '--objects', next])}\n`;
  const pack = gitBytes(ahead, ['pack-objects', '-q', '--stdout'], { input });
  assert.ok(pack.includes(Buffer.from(oldBlob, 'hex')), 'the pack is thin');
  fs.writeFileSync(thinPack, pack);
  return { thinPack, next };
}

function refsOf(folder) {
  return git(folder, ['for-each-ref', '--format=%(refname) %(objectname)']).split('\n');
}

/** Git accepts the repository, and it has all that it had or that was acknowledged. Each ref is old or new. */
function assertIntact(scene, folder, acknowledged) {
  setup.assertGitAccepts(folder);
  const wanted = [
    ...scene.needed,
    ...acknowledged.filter((line) => !line.includes(' ')),
    'refs/wip/loose',
    'refs/heads/main',
    'v1',
  ];
  const answers = git(folder, ['cat-file', '--batch-check=%(objectname)'], { input: `${wanted.join('\n')}\n` }).split(
    '\n',
  );
  const [loose, main, tag] = answers.splice(-3);
  assert.deepEqual([...answers, loose], [...wanted.slice(0, -3), scene.inputs.commits[3]]);
  const moved = `refs/heads/main ${scene.inputs.commits[5]}`;
  assert.ok((acknowledged.includes(moved) ? [moved] : [moved, scene.refs[0]]).includes(`refs/heads/main ${main}`));
  if (acknowledged.includes('refs/tags/v1 -')) assert.equal(tag, 'v1 missing');
  else assert.ok(`refs/tags/v1 ${tag}` === scene.refs[1] || (acknowledged.includes(moved) && tag === 'v1 missing'));
}

/** A second try works. After a gc, the grace period of the young object is as it was. */
async function assertRecovers(scene, folder, name) {
  await setup.using([folder], async (repo) => {
    await OPERATIONS[name](library, repo, scene.inputs, () => {});
    if (name !== 'gc') return;
    git(folder, ['rev-list', '--test-bitmap', 'main']);
    git(folder, ['commit-graph', 'verify']);
    const { objects, pruned } = await library.gc(repo, { prune: true, gracePeriod: 12 * setup.DAY, dryRun: true });
    assert.deepEqual({ objects, pruned }, { objects: scene.needed.length - 1, pruned: 1 });
  });
}

/** Runs an operation in this process, on a new copy of the scene. */
export async function runWatched(name, objectFormat, onStep) {
  const scene = sceneOf(objectFormat);
  const folder = setup.copyOf(scene.folder);
  const acknowledged = [];
  const error = await setup.using([folder], async (repo) => {
    const stop = watchSteps(onStep);
    const running = OPERATIONS[name](library, repo, scene.inputs, (line) => acknowledged.push(line));
    return running.catch((thrown) => thrown).finally(stop);
  });
  return { scene, folder, acknowledged, error };
}

/** Fills the disk at each step that needs space, in turn. Returns how many there were. */
export async function fillDiskAtEachStep(name, objectFormat) {
  for (let fullFrom = 0; ; fullFrom++) {
    let step = 0;
    const { scene, folder, acknowledged, error } = await runWatched(name, objectFormat, ({ needsSpace, tear }) => {
      if (!needsSpace || step++ < fullFrom) return;
      if (step === fullFrom + 1) tear();
      throw Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
    });
    assertIntact(scene, folder, acknowledged);
    if (step <= fullFrom) {
      assert.ifError(error);
      return step;
    }
    assert.equal(error?.systemCode, 'ENOSPC', `step ${fullFrom} gave ${error}`);
    assert.deepEqual(
      setup.filesOf(folder).filter((file) => /tmp_|\.(lock|new|pid)$/.test(file)),
      [],
    );
    await assertRecovers(scene, folder, name);
  }
}

let victim;

/** Plain JavaScript on the built library, which starts several times faster than anything under a loader. */
async function victimScript() {
  if (victim) return victim;
  const { default: ts } = await import('typescript');
  const source = fs.readFileSync(new URL('steps.ts', import.meta.url), 'utf8');
  const compilerOptions = { target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.ESNext };
  const main = `const [step, ...rest] = JSON.parse(process.argv[2]);
    await dieAt(step, await import('${new URL('../../dist/lib/index.js', import.meta.url)}'), ...rest);`;
  victim = path.join(tempFolder(), 'victim.mjs');
  fs.writeFileSync(victim, ts.transpileModule(source, { compilerOptions }).outputText + main);
  return victim;
}

/** Kills a process at each step in turn. Returns how many there were. */
export async function killAtEachStep(name, objectFormat) {
  const scene = sceneOf(objectFormat);
  for (let step = 0; ; step++) {
    const folder = setup.copyOf(scene.folder);
    const args = [await victimScript(), JSON.stringify([step, name, folder, scene.inputs])];
    const { error, output } = await new Promise((resolve) =>
      execFile(process.execPath, args, (error, output) => resolve({ error, output })),
    );
    if (error && error.signal !== 'SIGKILL') throw error;
    assertIntact(scene, folder, output.split('\n').slice(0, -1));
    if (!error) return step;
    // As with git, the lock of a ref outlives its owner, and has to be removed.
    for (const file of setup.filesOf(folder)) if (file.endsWith('.lock')) fs.rmSync(path.join(folder, file));
    await assertRecovers(scene, folder, name);
  }
}
