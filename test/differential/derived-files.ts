// Runs our gc on a copy of a bare repository, and has git check what it wrote: the commit-graph, the answers of path
// logs with its filters, and a sample of the bitmaps. Usage: tsx test/differential/derived-files.ts <repository>
import assert from 'node:assert/strict';
import { gc } from '../../lib/index.js';
import { git, tryGit } from '../support/git.js';
import '../support/hooks.js';
import { copyOf, using } from '../support/maintenance.js';
import { removeTempFolders } from '../support/temp.js';

const SAMPLES = 12;

const folder = copyOf(process.argv[2]);
const lines = (...args) => git(folder, args).split('\n');
const sampleOf = (items) => items.filter((_, at) => at % Math.ceil(items.length / SAMPLES) === 0);
try {
  console.log((await using([folder], (repo) => gc(repo))).figures);
  git(folder, ['commit-graph', 'verify']);

  const paths = lines('-c', 'core.quotePath=false', 'ls-tree', '-r', '-t', '--name-only', 'HEAD');
  for (const path of [...sampleOf(paths), ...sampleOf(paths.filter((name) => /[^ -~]/.test(name)))]) {
    const args = ['--literal-pathspecs', 'log', '--format=%H', 'HEAD', '--', path];
    assert.deepEqual(lines(...args), lines('-c', 'core.commitGraph=false', ...args), path);
  }

  const branches = lines('for-each-ref', '--sort=-committerdate', '--count=100', '--format=%(refname)', 'refs/heads');
  for (const tip of ['HEAD', ...sampleOf(branches)]) {
    assert.match(String(tryGit(folder, ['rev-list', '--test-bitmap', tip]).stderr), /OK!\n$/, tip);
  }
  const count = (...flags) => git(folder, ['rev-list', '--all', '--objects', '--count', ...flags]);
  assert.equal(count('--use-bitmap-index'), count());
  console.log(`${git('.', ['--version'])} agrees`);
} finally {
  removeTempFolders();
}
