// A small repository with something of everything, and what git says about it.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { commitFiles, git, gitBytes, initRepository, objectsOf } from '../support/git.js';
import { seededBytes, seededText } from '../support/random.js';

const MiB = 2 ** 20;
export const RANGES = [
  { start: 1.5 * MiB + 5, end: 1.5 * MiB + 70_000 },
  { start: 0, end: 10 },
  { start: MiB - 1, end: MiB + 9 },
  { start: 2.25 * MiB },
];

const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');
const numbered = (count, edit) =>
  Array.from({ length: count }, (_, n) => `line ${n}${n % edit ? '' : ' é'}\n`).join('');

/** Returns its git directory. When it is packed, one version of `large` is a delta that copies out of order. */
export function sampleRepository({ packed, objectFormat }, folder) {
  initRepository({ objectFormat, folder });
  const large = Buffer.concat([Buffer.of(0), seededText(1, 2 * MiB), seededBytes(2, MiB / 2)]);
  const moved = Buffer.concat([Buffer.of(0), large.subarray(1.5 * MiB), large.subarray(0, 1.5 * MiB - 9)]);
  commitFiles(folder, {
    'text.txt': numbered(40, 7),
    'docs/old.md': numbered(60, 9),
    'docs/naïve.md': 'café\n',
    large,
  });
  git(folder, ['tag', '-am', 'first', 'v1']);
  git(folder, ['checkout', '-qb', 'side']);
  git(folder, ['mv', 'docs/old.md', 'docs/new.md']);
  commitFiles(folder, { '.mailmap': 'Zoë <author@example.com>\n' });
  git(folder, ['checkout', '-q', 'main']);
  commitFiles(folder, { 'text.txt': numbered(45, 5), large: moved });
  git(folder, ['merge', '-q', '--no-edit', 'side']);
  if (packed) git(folder, ['-c', 'core.compression=1', 'gc', '-q']);
  git(folder, ['update-server-info']);
  git(folder, ['config', 'core.quotePath', 'false']);
  return path.join(folder, '.git');
}

/** The same questions as programs/survey.js asks. */
export function answersOfGit(gitDir) {
  const folder = path.dirname(gitDir);
  const lines = (...args) => git(folder, args).split('\n');
  const objects = new Map(objectsOf(folder).map((object) => [object.hexsha, object]));
  const describe = (id) => `${id} ${objects.get(id).type} ${objects.get(id).size} ${digest(objects.get(id).data)}`;
  const reachable = lines('ls-tree', '-r', '--format=%(objectname)', 'HEAD');
  const versions = lines('rev-parse', 'HEAD:large', 'v1:large');
  const patch = ['-c', 'core.quotePath=true', 'diff-tree', '-p', '--full-index', 'v1', 'HEAD', '--', ':!large'];
  const blamed = git(folder, ['blame', '--line-porcelain', 'HEAD', 'text.txt']).matchAll(
    /^(\w+) .*\nauthor (.*)[^]*?^\t(.*)/gm,
  );
  return {
    refs: lines('show-ref'),
    resolved: lines('rev-parse', 'HEAD', 'v1^{}', 'main~2:text.txt', 'HEAD^2'),
    read: reachable.map(describe),
    readMany: reachable.map(describe),
    streamed: versions.map(describe),
    ranges: versions.map((id) => RANGES.map(({ start, end }) => digest(objects.get(id).data.subarray(start, end)))),
    missing: 'BadObject ERR_BAD_OBJECT',
    commits: lines('rev-list', 'HEAD'),
    ofPath: lines('rev-list', 'HEAD', '--', 'docs'),
    mergeBase: git(folder, ['merge-base', 'HEAD^1', 'HEAD^2']),
    lastModified: ['docs/new.md', 'docs/naïve.md'].map((file) => `${lines('rev-list', 'HEAD', '--', file)[0]} ${file}`),
    changes: lines('diff-tree', '-r', '-M', '--name-status', 'v1', 'HEAD').map((line) =>
      line.replace(/(?<=^.).*\t/, ' '),
    ),
    patch: gitBytes(folder, patch).toString(),
    blame: [...blamed].map((match) => match.slice(1).join(' ')),
    grep: ['ne 1[0-9]$', 'café'].map((pattern) => lines('grep', '-nI', pattern, 'HEAD')),
    all: [...objects.keys()].map(describe),
    stored: [reachable[0], versions[0]].map(describe),
  };
}
