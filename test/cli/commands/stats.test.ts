import assert from 'node:assert/strict';
import { stripVTControlCharacters } from 'node:util';
import { formatStats } from '../../../lib/cli/format/stats-report.js';
import { formatBytes, formatCount } from '../../../streams/units.js';
import { runCommand } from '../../support/cli.js';
import { git, initRepository } from '../../support/git.js';
import { putObject, putTree } from '../../support/trees.js';

const totals = (count, size, storedSize, deltas) => ({ count, size, storedSize, deltas });
const figures = {
  objectFormat: 'sha1',
  total: totals(4000, 5_600_000, 700_000, 3000),
  types: {
    commit: totals(500, 100_000, 80_000, 0),
    tree: totals(1500, 500_000, 120_000, 1200),
    blob: totals(2000, 5_000_000, 500_000, 1800),
    tag: totals(0, 0, 0, 0),
  },
  looseObjects: 12,
  packs: 2,
  deltaDepths: [1000, 1500, 500, ...Array(10).fill(99), 10],
  largestBlobs: [
    { hexsha: 'a'.repeat(40), size: 2_000_000, storedSize: 90_000, path: 'data/big.csv', inHead: true },
    { hexsha: 'b'.repeat(40), size: 40_000, storedSize: 900, path: 'old.txt', inHead: false },
    { hexsha: 'c'.repeat(40), size: 1000, storedSize: 500, path: null, inHead: false },
  ],
};

const REPORT = `\
4,000 objects: 5.3 MiB of content stored in 683.6 KiB
3,988 in 2 packs, 12 loose, SHA-1 ids

Objects
  type     objects        size      stored    share   compression   as deltas
  commit       500    97.7 KiB    78.1 KiB    11.4%          1.3×        0.0%
  tree       1,500   488.3 KiB   117.2 KiB    17.1%          4.2×       80.0%
  blob       2,000     4.8 MiB   488.3 KiB    71.4%         10.0×       90.0%
  tag            0         0 B         0 B     0.0%             -           -
  total      4,000     5.3 MiB   683.6 KiB   100.0%          8.0×       75.0%

Delta depth  3,000 deltas, mean depth 3.4, deepest 13
  depth   objects   share
  whole     1,000   25.0%   ████████████████████
    1-2     2,000   50.0%   ████████████████████████████████████████
    3-4       198    5.0%   ████
    5-6       198    5.0%   ████
    7-8       198    5.0%   ████
   9-10       198    5.0%   ████
  11-12       198    5.0%   ████
     13        10    0.3%   ▎

Largest blobs  * this version is not in HEAD
      size     stored   id             path
   1.9 MiB   87.9 KiB   aaaaaaaaaaaa   data/big.csv
  39.1 KiB      900 B   bbbbbbbbbbbb   old.txt *
    1000 B      500 B   cccccccccccc   (in no tree)
`;

describe('gitdb stats', () => {
  it('lays out its figures, the same with colour as without', () => {
    assert.equal(formatStats(figures, false), REPORT);
    const coloured = formatStats(figures, true);
    assert.notEqual(coloured, REPORT);
    assert.equal(stripVTControlCharacters(coloured), REPORT);
  });

  it('obeys color.ui', async () => {
    const bare = initRepository({ bare: true });
    putObject(bare, 'blob', 'text');
    const isColoured = async () => (await runCommand(bare, ['stats'])).stdout.includes('\x1b[');
    git(bare, ['config', 'color.ui', 'always']);
    assert.equal(await isColoured(), true);
    git(bare, ['config', 'color.ui', 'never']);
    assert.equal(await isColoured(), false);
  });

  it('says so when there is nothing to count', async () => {
    const { stdout } = await runCommand(initRepository({ bare: true }), ['stats']);
    assert.equal(stdout.toString(), 'The repository holds no objects.\n');
  });

  it('lets no control character in a name through, and keeps the name in JSON', async () => {
    const bare = initRepository({ bare: true });
    const name = 'a\x1b[2J\u009b\u202e\x7f\nb';
    putTree(bare, [['100644', name, putObject(bare, 'blob', 'x')]]);
    const report = (await runCommand(bare, ['stats'])).stdout.toString();
    assert.ok(report.includes('a\\u001b[2J\\u009b\\u202e\\u007f\\u000ab'));
    const json = (await runCommand(bare, ['stats', '--json', '--top', '1'])).stdout.toString();
    assert.match(json, /^[ -~\n]+$/);
    assert.equal(JSON.parse(json).largestBlobs[0].path, name);
  });

  it('rounds sizes into the next unit, and groups digits', () => {
    const sizes = [0, 1023, 1024, 2 ** 20 - 1, 5.5 * 2 ** 30];
    assert.deepEqual(sizes.map(formatBytes), ['0 B', '1023 B', '1.0 KiB', '1.0 MiB', '5.5 GiB']);
    assert.deepEqual([999, 1000, 1_234_567].map(formatCount), ['999', '1,000', '1,234,567']);
  });
});
