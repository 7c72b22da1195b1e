// Has git make a repository by random steps, some of which are killed part of the way through.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { git, gitEnv, tryGit } from '../support/git.js';

const DAY = 24 * 3600_000;
const SETTINGS = ['gc.auto=0', 'maintenance.auto=false', 'core.fsync=none', 'pack.threads=1', 'gc.cruftPacks=true'];
const FLAGS = SETTINGS.flatMap((setting) => ['-c', setting]);
/** The system calls at which a repository changes. A `?` marks those that some processors lack. */
const KILL_POINTS = [
  '?rename,?renameat,renameat2',
  '?rename,?renameat,renameat2',
  '?unlink,unlinkat',
  '?link,linkat',
  'write',
];

const MAINTENANCE = [
  'repack -d',
  'repack -ad',
  'repack -ad',
  'repack -Ad',
  'repack -a',
  'repack -adk',
  'repack -adl',
  'repack -d --cruft',
  'repack -d --cruft --cruft-expiration=2.weeks.ago',
  'repack -d --geometric=2 --write-midx',
  'repack -adb',
  'gc',
  'gc --prune=now',
  'prune --expire=1.week.ago',
  'prune-packed',
  'pack-refs --all',
  'reflog expire --expire=now --all',
  'commit-graph write --reachable',
  'commit-graph write --reachable --split',
  'multi-pack-index write',
  'multi-pack-index expire',
  'maintenance run --task=loose-objects',
];

const [major, minor] = git('.', ['--version']).match(/\d+/g).map(Number);
const HAS_REFTABLE = major > 2 || minor >= 46;

export class RandomRepository {
  /** What was done, for the report of a failure. */
  log = [];
  kills = 0;
  traits = new Set();
  #commits = [];
  #serial = 0;

  constructor(root, random) {
    this.root = root;
    this.random = random;
    this.folder = path.join(root, 'repository');
    this.isBare = !random.oneIn(4);
    this.gitDir = this.isBare ? this.folder : path.join(this.folder, '.git');
  }

  build() {
    const { random, root } = this;
    const formats = [`--object-format=${random.oneIn(5) ? 'sha256' : 'sha1'}`];
    if (HAS_REFTABLE && random.oneIn(2)) formats.push('--ref-format=reftable');
    for (const format of formats) this.traits.add(format.split('=')[1]);
    this.traits.add(this.isBare ? 'bare' : 'work tree');
    const init = ['init', '-q', '--template=', '-b', 'b0', ...formats];
    git(root, [...init, ...(this.isBare ? ['--bare'] : []), 'repository']);
    git(root, [...init, '--bare', 'upstream']);
    this.upstream = path.join(root, 'upstream');
    if (random.oneIn(3)) this.#run(['config', 'core.logAllRefUpdates', 'true']);
    if (random.oneIn(4)) this.#borrow();
    this.#commit();

    const steps = [
      ...Array(5).fill(this.#commit),
      ...Array(4).fill(this.#maintain),
      ...Array(3).fill(this.#passTime),
      ...[this.#reset, this.#reset, this.#deleteBranch, this.#tag, this.#fetch, this.#keepPack, this.#useWorkTree],
    ];
    for (let count = 6 + random.below(14); count > 0; count--) random.pick(steps).call(this);
    if (!random.oneIn(4)) this.#passTime();
    return this;
  }

  /** Steps may fail, as they do for a user after a kill has left a lock. */
  #run(args, input = undefined, cwd = this.folder) {
    const { status, stdout } = tryGit(cwd, [...FLAGS, ...args], { input });
    this.log.push(`git ${args.join(' ')}${status === 0 ? '' : '  (failed)'}`);
    return status === 0 ? stdout.toString().trim() : undefined;
  }

  /** strace kills git, or one of its children, as it enters the nth system call of a kind, so a seed repeats. */
  #runOrKill(args) {
    const { random } = this;
    if (random.oneIn(2)) return void this.#run(args);
    const [calls, nth] = [random.pick(KILL_POINTS), 1 + random.below(random.pick([1, 3, 8]))];
    const tracing = ['-o', `${this.root}/trace`, `-etrace=${calls}`, `-einject=${calls}:signal=KILL:when=${nth}`];
    const children = random.oneIn(3) ? ['-f'] : [];
    const { error } = spawnSync('strace', [...children, ...tracing, 'git', ...FLAGS, ...args], {
      cwd: this.folder,
      env: gitEnv,
      input: '',
    });
    if (error && error.code !== 'EPIPE') throw error;
    const isKilled = fs.readFileSync(`${this.root}/trace`, 'latin1').includes('killed by SIGKILL');
    this.kills += Number(isKilled);
    this.log.push(`git ${args.join(' ')}${isKilled ? `  (killed at ${calls} ${nth} ${children})` : ''}`);
    if (isKilled && !random.oneIn(4)) removeLocks(this.gitDir);
    if (isKilled && random.oneIn(2)) this.#run(['prune-packed']);
  }

  #branch() {
    return `refs/heads/b${this.random.below(3)}`;
  }

  /** Versions of a few files, alike enough to be deltas, and now and then the same as an old one. */
  #content() {
    return `${'a line of text\n'.repeat(30)}${this.random.oneIn(4) ? 0 : ++this.#serial}\n`;
  }

  #commitIn(cwd, branch) {
    const blob = this.#run(['hash-object', '-w', '--stdin'], this.#content(), cwd);
    const tree = this.#run(['mktree'], `100644 blob ${blob}\tfile\n`, cwd);
    const parent = this.#run(['rev-parse', '-q', '--verify', branch], undefined, cwd);
    const args = ['commit-tree', '-m', `${++this.#serial}`, ...(parent ? ['-p', parent] : []), `${tree}`];
    return this.#run(args, undefined, cwd) ?? 'none';
  }

  #commit() {
    const branch = this.#commits.length === 0 ? 'refs/heads/b0' : this.#branch();
    const commit = this.#commitIn(this.folder, branch);
    if (this.#commits.push(commit) === 1 || !this.random.oneIn(3)) this.#run(['update-ref', branch, commit]);
  }

  #reset() {
    // A commit that has been pruned in part must not come back.
    const commit = this.random.pick(this.#commits);
    if (this.#run(['rev-list', '--objects', '--quiet', commit]) === undefined) return;
    this.#runOrKill(['update-ref', ...(this.random.oneIn(4) ? ['--no-deref', 'HEAD'] : [this.#branch()]), commit]);
  }

  #deleteBranch() {
    this.#runOrKill(['update-ref', '-d', this.#branch()]);
  }

  #tag() {
    this.#run([
      'tag',
      '-f',
      '-m',
      `${++this.#serial}`,
      'v',
      this.#branch() + this.random.pick(['', '^{tree}', ':file']),
    ]);
  }

  #advanceUpstream() {
    this.#run(['update-ref', 'HEAD', this.#commitIn(this.upstream, 'HEAD')], undefined, this.upstream);
  }

  #fetch() {
    this.#advanceUpstream();
    const limit = `fetch.unpackLimit=${this.random.pick([1, 100])}`;
    this.#runOrKill(['-c', limit, 'fetch', '-q', this.upstream, '+b0:refs/remotes/upstream/b0']);
  }

  #borrow() {
    this.traits.add('alternates');
    this.#advanceUpstream();
    fs.writeFileSync(`${this.gitDir}/objects/info/alternates`, `${this.upstream}/objects\n`);
    this.#run(['update-ref', 'refs/heads/b0', git(this.upstream, ['rev-parse', 'HEAD'])]);
  }

  #maintain() {
    const migrates = HAS_REFTABLE && this.random.oneIn(12);
    const format = this.random.pick(['files', 'reftable']);
    this.#runOrKill((migrates ? `refs migrate --ref-format=${format}` : this.random.pick(MAINTENANCE)).split(' '));
  }

  #keepPack() {
    const folder = `${this.gitDir}/objects/pack`;
    const packs = fs.readdirSync(folder).filter((name) => /^pack-.*\.pack$/.test(name));
    if (packs.length === 0) return;
    this.traits.add('kept pack');
    this.log.push('keep a pack');
    fs.writeFileSync(path.join(folder, this.random.pick(packs.sort()).replace(/pack$/, 'keep')), '');
  }

  /** Leaves objects that only an index, a stash or a detached HEAD names. */
  #useWorkTree() {
    let folder = this.folder;
    if (this.isBare || this.random.oneIn(2)) {
      if (this.random.oneIn(2)) return;
      folder = path.join(this.root, `linked-${++this.#serial}`);
      if (this.#run(['worktree', 'add', '-q', '--detach', folder, this.#branch()]) === undefined) return;
      this.traits.add('linked work tree');
    }
    fs.writeFileSync(`${folder}/file`, this.#content());
    for (const step of ['add file', this.random.pick(['status -s', 'stash -q', 'commit -qm work', 'reset -q --hard'])])
      this.#run(step.split(' '), undefined, folder);
  }

  /** No sum of these comes near a grace period, where the moment of the gc would matter. */
  #passTime() {
    const days = this.random.pick([1.6, 3.2, 20.8, 20.8]);
    this.log.push(`${days} days pass`);
    for (const name of fs.readdirSync(this.gitDir, { recursive: true })) {
      const file = path.join(this.gitDir, name);
      const then = new Date(fs.statSync(file).mtimeMs - days * DAY);
      fs.utimesSync(file, then, then);
    }
  }
}

/** What git's messages tell a user to do after a crash. */
export function removeLocks(gitDir) {
  for (const name of fs.readdirSync(gitDir, { recursive: true }))
    if (/\.lock$|^(gc\.pid|packed-refs\.new)$/.test(name)) fs.rmSync(path.join(gitDir, name));
}
