// Compares the output and the status of `grep` with those of the git on the PATH, for varied queries on a C project.
// Usage: tsx test/differential/grep.ts <repository> [<revision>]
import { outcomeOf, runCommand } from '../support/cli.js';
import { tryGit } from '../support/git.js';
import '../support/hooks.js';

const [repository = '.', revision = 'HEAD'] = process.argv.slice(2);

/** The arguments before the revision, and then the paths. */
const QUERIES = [
  [['malloc']],
  [['-n', 'TODO']],
  [['-i', '-n', 'fixme']],
  [['-w', 'oid']],
  [['-wi', '-c', 'head']],
  [['-l', 'Copyright']],
  [
    ['-L', 'include'],
    ['*.c', '*.h'],
  ],
  [['-c', '']],
  [['-c', '^$'], ['*.c']],
  [['-F', 'a[i]']],
  [['-F', '-e', '->next', '-e', '*/ *', '-n']],
  [['-Fi', 'sha-1']],
  [['-Fw', '--', '--force']],
  [['^int main']],
  [['-n', 'return -1;$']],
  [['str\\(n\\)\\?cpy']],
  [['\\<free\\>.*NULL']],
  [['x\\{3,\\}']],
  [['i+1']],
  [['*/$'], ['*.h']],
  [['\\bsize_t\\s\\+len\\b']],
  [['-I', '\\(...\\)\\1\\1'], ['*.h']],
  [['-E', '(TODO|FIXME|XXX)[: ]']],
  [
    ['-E', '[0-9a-f]{40}'],
    ['*.c', '*.sh'],
  ],
  [['-En', '^#\\s*define\\s+[A-Z_]+\\(']],
  [['-E', '[[:upper:]]{12,}[[:digit:]]']],
  [['-E', '-c', '[[:space:]]+$']],
  [
    ['-EI', '-l', '^.{300,}$'],
    ['*.c', '*.h', '*.md'],
  ],
  [['-Ew', 'get|get_[a-z]+']],
  [['-Ew', '-o', 'e.*r'], ['*.h']],
  [
    ['-Eo', 'https?://[^ >)"]+'],
    ['*.md', '*.c'],
  ],
  [['-Eoh', 'in|int|interna[l]?'], ['*.h']],
  [['-Ei', 'pass(word|phrase) *=']],
  [['-E', '\\b([a-z]+) \\1\\b'], ['*.md']],
  [['-E', '[]x[]{2}'], ['*.c']],
  [['é']],
  [
    ['-i', 'É'],
    ['*.c', '*.po', '*.md', '.mailmap', 'AUTHORS'],
  ],
  [
    ['-E', '-c', '[éöü]\\w'],
    ['*.c', '*.md', '.mailmap', 'AUTHORS'],
  ],
  [['-v', '-c', 'e']],
  [['-vn', '-e', '^\\s', '-e', '^$'], ['README.md']],
  [['-A2', 'assert(']],
  [['-B3', '-n', 'goto cleanup']],
  [['-C2', '-n', '-w', 'volatile']],
  [['-5', '-h', 'memmove']],
  [['-m2', '-A1', '-n', 'include'], ['*.h']],
  [['--heading', '--break', '-n', 'realloc']],
  [['--column', '-n', 'strtol']],
  [['-z', '-n', 'getenv']],
  [['-lz', 'PACK'], ['*.c']],
  [['-n', '-C1', '^\\s*$'], ['*.h']],
  [['PNG']],
  [['-I', '-l', 'PACK']],
  [['-a', 'IHDR']],
  [['--color', '-n', '-C1', '-E', 'mem(chr|rchr)']],
  [['--color', '-ci', 'zlib']],
  [
    ['-n', 'static'],
    [':!*.c', ':(icase)*.H'],
  ],
  [['-q', 'malloc']],
  [['no such text anywhere at all']],
];

let differing = 0;
for (const [flags, paths = []] of QUERIES) {
  const args = [...flags, revision, '--', ...paths];
  // With threads, git drops its first line if that says that a binary file matches, and there is context.
  const theirs = outcomeOf(tryGit(repository, ['grep', '--threads=1', ...args], { env: { LC_ALL: 'C.UTF-8' } }));
  const ours = outcomeOf(await runCommand(repository, ['grep', ...args]));
  const [expected, actual] = [theirs.stdout.split('\n'), ours.stdout.split('\n')];
  const isSame = ours.stdout === theirs.stdout && ours.status === theirs.status;
  console.log(`${isSame ? 'same   ' : 'DIFFERS'} ${String(expected.length - 1).padStart(6)} lines  ${args.join(' ')}`);
  if (isSame) continue;
  differing++;
  const at = expected.findIndex((line, index) => line !== actual[index]);
  console.log({
    git: expected[at]?.slice(0, 200),
    ours: actual[at]?.slice(0, 200),
    status: [theirs.status, ours.status],
  });
}
console.log(`${QUERIES.length - differing} of ${QUERIES.length} queries print the same`);
process.exitCode = differing === 0 ? 0 : 1;
