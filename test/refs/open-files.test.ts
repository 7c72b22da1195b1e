import assert from 'node:assert/strict';
import path from 'node:path';
import { collect, copyRefFixture, refFixture } from '../support/contract/ref-fixture.js';
import { convertToReftable, litterOf, tablesOf } from '../support/reftable.js';
import { refsOf, withPatched, writeGitFile } from './helpers.js';

/** Runs `body`, and gives the files that it replaced or removed while it held them open, which Windows refuses. */
async function changedWhileOpen(body) {
  const [open, found] = [new Map(), []];
  const check = (call, ...files) => {
    found.push(...files.filter((file) => [...open.values()].includes(String(file))));
    return call(...files);
  };
  const patches = {
    openSync(call, file, ...rest) {
      const fd = call(file, ...rest);
      open.set(fd, String(file));
      return fd;
    },
    closeSync: (call, fd) => (open.delete(fd), call(fd)),
    renameSync: check,
    unlinkSync: check,
  };
  await Object.entries(patches).reduce((inner, patch) => () => withPatched(...patch, inner), body)();
  return found;
}

describe('a file of refs that a listing is reading', () => {
  let folder, a, b;
  const tags = (count, padding = '') =>
    Array.from({ length: count }, (_, at) => ({ name: `refs/tags/a${10_000 + at}${padding}`, hexsha: a }));
  beforeEach(() => {
    ({ a, b } = refFixture().ids);
    folder = copyRefFixture();
  });

  /** Changes refs through another store once the listing has begun. The listing must not notice. */
  async function assertListsThrough(expected, change) {
    const seen = [];
    const found = await changedWhileOpen(async () => {
      for await (const ref of refsOf(folder).list('refs/tags/a')) if (seen.push(ref) <= 2) await change(ref);
    });
    assert.deepEqual([found, seen], [[], expected]);
  }

  for (const [size, count] of [
    ['small', 40],
    ['large', 2500],
  ]) {
    it(`is closed before a ${size} packed-refs is replaced`, async () => {
      const packed = tags(count, '/x'.repeat(40).padEnd(200, 'y').repeat(9));
      const lines = packed.map(({ name }) => `${a} ${name}\n`);
      writeGitFile(folder, 'packed-refs', `# pack-refs with: sorted \n${lines.join('')}`);
      const refs = refsOf(folder);
      await assertListsThrough(packed, ({ name }) => refs.delete(name));
      assert.equal(await refs.read(packed[1].name), undefined);
    });
  }

  it('is closed before a compaction removes it', async () => {
    const gitDir = path.join(folder, '.git');
    const [table] = convertToReftable(gitDir, [{ refs: tags(200) }]);
    const moved = tags(600).map(({ name }) => ({ name, hexsha: b }));
    await assertListsThrough(tags(200), () => refsOf(folder).transaction(moved));
    assert.deepEqual([tablesOf(gitDir).includes(table), litterOf(gitDir)], [false, []]);
  });

  it('is closed before it is removed as a reflog', async () => {
    const refs = refsOf(folder);
    const found = await changedWhileOpen(async () => {
      const log = refs.reflog('refs/heads/main');
      await log.next();
      await refs.delete('refs/heads/main');
      assert.equal((await collect(log)).length, 2);
    });
    assert.deepEqual(found, []);
  });
});
