import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { tablesToMerge } from '../../../lib/refs/reftable/compact.js';
import { encodeRef } from '../../../lib/refs/reftable/format/encode-records.js';
import { Table } from '../../../lib/refs/reftable/format/table.js';
import { TableWriter } from '../../../lib/refs/reftable/format/table-writer.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { watchSteps } from '../../crash/steps.js';
import { collect, copyRefFixture, refFixture } from '../../support/contract/ref-fixture.js';
import { convertToReftable, litterOf, tablesOf } from '../../support/reftable.js';
import { refsOf, withPatched } from '../helpers.js';

const MAIN = 'refs/heads/main';
const ZERO = '0'.repeat(40);

describe('TableWriter', () => {
  it('writes what the reader finds again, whatever the lengths of names and blocks', () => {
    const name = fc.string({ unit: fc.constantFrom('a', 'b', 'é', 'x'.repeat(15)), maxLength: 6 });
    const names = fc.uniqueArray(name, { maxLength: 200, size: 'max' });
    fc.assert(
      fc.property(names, fc.integer({ min: 170, max: 600 }), fc.integer({ min: 1, max: 20 }), (tails, size, step) => {
        const refs = tails
          .map((tail, at) => ({ name: `refs/${tail}`, hexsha: String(at + 1).padEnd(40, 'f'), peeled: undefined }))
          .sort((a, b) => Buffer.compare(Buffer.from(a.name), Buffer.from(b.name)));
        const content = { minUpdateIndex: 3, maxUpdateIndex: 900, refs: refs.map((r) => encodeRef(r.name, r, 700)) };
        const options = { objectFormat: 'sha1', blockSize: size, restartInterval: step, indexObjects: true };
        const bytes = Buffer.concat([...new TableWriter({ ...content, logs: [] }, options).chunks()]);
        const table = new Table(new BufferSource('table', bytes), 'sha1');
        assert.deepEqual([...table.rawRefs()], content.refs);
        for (const ref of refs) assert.deepEqual(table.refs(ref.name).next().value.value, ref);
      }),
      { seed: 1, numRuns: 40 },
    );
  });
});

describe('tablesToMerge', () => {
  it('takes the run that makes the sizes geometric again', () => {
    const merged = (sizes, factor = 2) =>
      tablesToMerge(
        sizes.map((contentSize) => ({ contentSize })),
        factor,
      ).map(({ contentSize }) => contentSize);
    assert.deepEqual(merged([100, 300, 900]), []);
    assert.deepEqual(merged([100, 300, 900], 4), [100, 300, 900]);
    assert.deepEqual(merged([10, 100, 100, 300, 9000]), [100, 100, 300]);
    assert.deepEqual(merged([0, 0]), [0, 0]);
  });
});

describe('writing reftables', () => {
  let a, b, gitDir;
  const many = () => Array.from({ length: 200 }, (_, at) => ({ name: `refs/tags/t${1000 + at}`, hexsha: a }));
  const history = (refs, name) => collect(refs.reflog(name), ({ after }) => after);
  const recordsIn = (file) => {
    const table = new Table(new BufferSource(file, fs.readFileSync(file)), 'sha1');
    return [...table.rawRefs(), ...table.rawLogs('')];
  };
  function open(tables, config = '') {
    gitDir = path.join(copyRefFixture({ config }), '.git');
    convertToReftable(gitDir, tables);
    return refsOf(gitDir);
  }
  before(() => ({ a, b } = refFixture().ids));

  it('keeps deletions while an older table has something to hide, and no longer', async () => {
    const logs = [{ name: MAIN, index: 1, before: ZERO, after: a }];
    const refs = open([{ refs: [{ name: MAIN, hexsha: a }, ...many()], logs }]);
    const [oldest] = tablesOf(gitDir);
    const deletions = () =>
      tablesOf(gitDir)
        .flatMap(recordsIn)
        .filter(({ kind }) => kind === 0).length;
    await refs.delete(MAIN);
    for (let at = 0; at < 6; at++) await refs.update(`refs/x${at}`, a);
    assert.ok(tablesOf(gitDir).length <= 3 && tablesOf(gitDir)[0] === oldest);
    assert.deepEqual([deletions(), await refs.read(MAIN), await history(refs, MAIN)], [2, undefined, []]);

    await refs.transaction(many().flatMap(({ name }) => [1, 2, 3].map((n) => ({ name: `${name}-${n}`, hexsha: b }))));
    assert.deepEqual([tablesOf(gitDir).length, litterOf(gitDir)], [1, []]);
    assert.deepEqual([deletions(), await refs.read(MAIN), await history(refs, MAIN)], [0, undefined, []]);
  });

  it('starts reflogs as core.logAllRefUpdates says, and adds to any that exists', async () => {
    for (const [setting, expected] of [
      ['false', ['refs/logged']],
      ['true', ['HEAD', MAIN, 'refs/logged']],
      ['always', ['HEAD', MAIN, 'refs/logged', 'refs/tags/a']],
    ]) {
      const logs = [{ name: 'refs/logged', index: 1, before: ZERO, after: ZERO }];
      const refs = open([{ refs: [{ name: 'HEAD', target: MAIN }], logs }], `[core]\nlogAllRefUpdates = ${setting}\n`);
      await refs.transaction([MAIN, 'refs/logged', 'refs/tags/a'].map((name) => ({ name, hexsha: a })));
      assert.deepEqual(await collect(refs.reflogNames()), expected);
      for (const name of expected) assert.deepEqual(await history(refs, name), [a]);
    }
  });

  it('cuts a long message between characters, and refuses a name that fits no block', async () => {
    const refs = open([], '[reftable]\nblockSize = 302\n');
    await refs.update(MAIN, a, { message: 'é'.repeat(400) });
    assert.equal((await collect(refs.reflog(MAIN)))[0].message, 'é'.repeat(75));
    const updates = [MAIN, `refs/${'x'.repeat(300)}`].map((name) => ({ name, hexsha: b }));
    await assert.rejects(refs.transaction(updates), { code: 'ERR_LIMIT_EXCEEDED', message: /reftable\.blockSize/ });
    assert.deepEqual([(await refs.read(MAIN)).hexsha, litterOf(gitDir)], [a, []]);
  });

  it('refuses the settings that git refuses', async () => {
    for (const line of ['blockSize = 16m', 'restartInterval = 65536', 'geometricFactor = 256', 'lockTimeout = -2']) {
      const message = new RegExp(`reftable.${line.split(' ')[0]} must be`);
      await assert.rejects(open([], `[reftable]\n${line}\n`).update(MAIN, a), { code: 'ERR_CORRUPT_OBJECT', message });
    }
  });

  it("waits for the list's lock, and never takes or removes another's", async () => {
    const refs = open([], '[reftable]\nlockTimeout = 0\n');
    const file = path.join(gitDir, 'reftable/tables.list.lock');
    fs.writeFileSync(file, '');
    await assert.rejects(refs.update(MAIN, a), { code: 'ERR_REF_LOCKED', file });
    fs.appendFileSync(path.join(gitDir, 'config'), '[reftable]\nlockTimeout = -1\n');
    let tries = 0;
    const freeAtLast = (open, name, ...rest) => {
      if (name === file && ++tries === 3) fs.rmSync(file);
      return open(name, ...rest);
    };
    await withPatched('openSync', freeAtLast, () => refsOf(gitDir).update(MAIN, a));
    assert.equal((await refs.read(MAIN)).hexsha, a);
  });

  for (const [what, spoil] of [
    ['locked', (file) => fs.writeFileSync(`${file}.lock`, '')],
    ['damaged', (file) => fs.writeFileSync(file, fs.readFileSync(file).fill(7, 40, 50))],
  ]) {
    it(`leaves a table that is ${what}, and keeps the stack above it short`, async () => {
      const refs = open([{ logs: [{ name: 'refs/old', index: 1, before: ZERO, after: a }] }], '');
      const [oldest] = tablesOf(gitDir);
      spoil(oldest);
      for (let at = 0; at < 12; at++) await refs.update(`refs/heads/b${at}`, a);
      assert.ok(tablesOf(gitDir).length <= 4 && tablesOf(gitDir)[0] === oldest);
      assert.deepEqual(litterOf(gitDir), what === 'locked' ? [`${path.basename(oldest)}.lock`] : []);
      assert.equal((await collect(refs.list())).length, 12);
    });
  }

  it('keeps a table that another writer adds during a compaction', async () => {
    const refs = open([{ refs: [{ name: 'refs/a', hexsha: a }] }]);
    let other;
    const writeMeanwhile = (fsync, fd, done) => {
      const isMerging = !other && litterOf(gitDir).some((name) => name.endsWith('.ref.lock'));
      if (isMerging) (other = refsOf(gitDir).update('refs/c', a)).then(() => fsync(fd, done), done);
      else fsync(fd, done);
    };
    await withPatched('fsync', writeMeanwhile, () => refs.update('refs/b', a));
    assert.deepEqual(await collect(refs.list(), ({ name }) => name), ['refs/a', 'refs/b', 'refs/c']);
    assert.deepEqual([tablesOf(gitDir).length, litterOf(gitDir)], [2, []]);
  });

  it('makes a table durable before the list names it, and the list before a table goes', async () => {
    const refs = open([{ refs: [{ name: 'refs/a', hexsha: a }] }]);
    const steps = [];
    const stop = watchSteps(({ call, file }) => {
      const step = `${call.replace('Sync', '')} ${path.basename(file).replace(/.*\.ref/, 'table')}`;
      if (/^(fsync|rename|unlink table$)/.test(step)) steps.push(step);
    });
    await refs.update('refs/b', a).finally(stop);
    const table = ['fsync table.temp', 'rename table', 'fsync tables.list.lock', 'fsync reftable'];
    const publish = [...table, 'rename tables.list', 'fsync reftable'];
    assert.deepEqual(steps, [...publish, ...publish, 'unlink table', 'unlink table']);
  });

  it('gives its files the modes of core.sharedRepository', async () => {
    const refs = open([], '[core]\nsharedRepository = 0660\n');
    for (const name of ['refs/a', 'refs/b']) {
      await refs.update(name, a);
      for (const file of [...tablesOf(gitDir), path.join(gitDir, 'reftable/tables.list')])
        assert.equal(fs.statSync(file).mode & 0o777, 0o660);
    }
  });
});
