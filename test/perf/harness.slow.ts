import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { sameRecords } from '../../perf/answers.js';
import { race } from '../../perf/race.js';
import { summarise } from '../../perf/report/results.js';
import { commitFiles, git, initRepository } from '../support/git.js';
import { tempFolder } from '../support/temp.js';

const script = fileURLToPath(new URL('../../dist/perf/main.js', import.meta.url));
const bench = (...args) => spawnSync(process.execPath, [script, ...args], { encoding: 'utf8' });

describe('the benchmark harness', () => {
  it('measures a repository, and reports as a table, as JSON and as a chart', () => {
    const repository = initRepository();
    for (let n = 1; n <= 3; n++) commitFiles(repository, { 'a.txt': 'line\n'.repeat(100 * n) });
    git(repository, ['gc', '-q']);
    const out = tempFolder();
    const rows = ['all-content', 'all-sizes', 'read-batch', 'read-blobs', 'start-up'];
    const { status, stdout, stderr } = bench(repository, `--only=${rows}`, '--runs=2', '--peer-runs=1', `--out=${out}`);
    assert.equal(status, 0, stdout + stderr);

    const results = JSON.parse(fs.readFileSync(path.join(out, 'results.json'), 'utf8'));
    const chart = fs.readFileSync(path.join(out, 'results.svg'), 'utf8');
    assert.equal(results.repository.objects, 9);
    assert.deepEqual(
      results.rows.map(({ name }) => name),
      rows,
    );
    for (const { name, title, contestants } of results.rows) {
      assert.ok(stdout.includes(`${name}: ${title}`) && chart.includes(title), name);
      for (const { role, problem, runs } of contestants) {
        if (role === 'peer' && problem) assert.match(problem, /^missing: /);
        else assert.equal(runs.length, role === 'peer' ? 1 : 2);
      }
    }
  });

  it('names what is wrong with its arguments', () => {
    for (const [args, complaint] of [
      [['--only=nothing'], /no row or group is called 'nothing'/],
      [['--peers=nobody'], /no peer is called 'nobody'/],
      [['--runs=-1'], /--runs takes a whole number/],
      [[path.join(tempFolder(), 'absent')], /is not a folder/],
    ]) {
      const { status, stderr } = bench(...args);
      assert.equal(status, 2);
      assert.match(stderr, complaint);
    }
  });

  it('times no contestant that is wrong, fails or is missing', async () => {
    const running = (code) => ({ program: process.execPath, args: ['-e', code] });
    const contestants = [
      { name: 'reference', role: 'baseline', command: running('console.log(1)') },
      { name: 'right', role: 'ours', command: running('console.log(1)') },
      { name: 'wrong', role: 'ours', command: running('console.log(2)') },
      { name: 'broken', role: 'peer', command: running('console.log(1); throw new Error("no")') },
      { name: 'absent', role: 'peer', command: { missing: 'install it' } },
    ];
    const folder = tempFolder();
    const entries = await race({ contestants }, { runs: 1, peerRuns: 1 }, { folder, scratch: path.join(folder, 's') });
    assert.deepEqual(
      entries.map(({ problem, runs }) => problem ?? runs.length),
      [1, 1, 'failed: it gives different bytes', 'failed: exit 1: Error: no', 'missing: install it'],
    );
  });

  it('compares batch records in any order, byte for byte', async () => {
    const digest = async (text) => (await sameRecords([...Buffer.from(text)].map((byte) => Buffer.of(byte)))).digest;
    const [a, b] = ['a blob 2\nx\n\n', 'b blob 0\n\n'];
    assert.equal(await digest(a + b), await digest(b + a));
    assert.notEqual(await digest(a + b), await digest(a.replace('x', 'y') + b));
    assert.notEqual(await digest(a + b), await digest(a + b + b));
  });

  it('takes the median of the ratios round by round, and the worst peak', () => {
    const entry = (role, ...seconds) => ({ role, runs: seconds.map((each) => ({ seconds: each, peakMiB: each })) });
    const [, ours] = summarise([entry('baseline', 2, 10, 4), entry('ours', 1, 1, 8)], { ratio: 0.5, peakMiB: 7 });
    assert.deepEqual(ours.ratio, { median: 0.5, least: 0.1, most: 2 });
    assert.deepEqual(
      ours.verdicts.map(({ met }) => met),
      [true, false],
    );
  });
});
