import assert from 'node:assert/strict';
import path from 'node:path';
import { blame, commitChanges, copy, initRepository } from '../../../lib/index.js';
import { git } from '../../support/git.js';
import { cloneOf, using } from '../../support/maintenance.js';
import { TINY } from '../../support/store.js';
import { tempFolder } from '../../support/temp.js';
import { randomEdits } from './random-history.js';

/** `<id> <line in that commit> <line now> <text>` for each line. */
const linesOf = (hunks) =>
  hunks.flatMap(({ commit, originalLine, firstLine, lines }) =>
    lines.map((text, at) => `${commit.hexsha} ${originalLine + at} ${firstLine + at} ${text}`),
  );

describe('blame', () => {
  let folder, name;
  before(() => {
    const history = randomEdits('library', 30);
    folder = history.folder;
    [[name]] = Object.entries(history.files[29]).sort((a, b) => b[1].length - a[1].length);
  });

  it("gives git's answer from every store, in little memory", async () => {
    const porcelain = git(folder, ['blame', '--porcelain', 'c29', '--', name]);
    const expected = Array.from(
      porcelain.matchAll(/^(\w{40} \d+ \d+)[^\t]*\t([^\n]*)/gm),
      ([, header, text]) => `${header} ${text}`,
    );
    assert.ok(new Set(expected.map((line) => line.slice(0, 40))).size > 5);
    for (const location of [tempFolder(), path.join(tempFolder(), 'a.db'), `bucket:${tempFolder()}`]) {
      const repo = await initRepository(location, TINY);
      await using([folder], (source) => copy(source, repo));
      assert.deepEqual(linesOf(await blame(repo, 'c29', name)), expected);
      const part = await blame({ objects: repo.objects }, await repo.resolve('c29'), Buffer.from(name), {
        firstLine: 3,
        lastLine: 9,
      });
      assert.deepEqual(linesOf(part), expected.slice(2, 9));
      await repo.close();
    }
  });

  it('gives the mapped author, the old path and the boundary, and walks no further than it must', async () => {
    const repo = await initRepository(tempFolder());
    const author = { name: 'Old', email: 'old@example.com', time: 1, utcOffset: 0 };
    const commit = (changes) => commitChanges(repo, { ref: 'HEAD', author, message: 'change', changes });
    await commit({ é: 'één\ntwee\ndrie\n', '.mailmap': 'Nëw <old@example.com>' });
    await commit({ é: null, b: 'één\ntwee\ndrie\nvier' });
    const summary = (await blame(repo, 'main', 'b')).map((hunk) => [
      hunk.author.name,
      hunk.commit.author.name,
      hunk.path,
      hunk.boundary,
      hunk.lines,
    ]);
    assert.deepEqual(summary, [
      ['Nëw', 'Old', 'é', true, ['één', 'twee', 'drie']],
      ['Nëw', 'Old', 'b', false, ['vier']],
    ]);
    let examined;
    await blame(repo, 'main', 'b', { firstLine: 4, onProgress: ({ done }) => (examined = done) });
    assert.equal(examined, 1);
    await repo.close();
  });

  it('refuses with typed errors, names an absent blob, and can be aborted', async () => {
    await using([folder, cloneOf(folder, '--filter=blob:none')], async (repo, partial) => {
      await assert.rejects(blame(repo, 'c29', 'absent'), { code: 'ERR_BAD_NAME' });
      await assert.rejects(blame(repo, 'c29^{tree}', name), { code: 'ERR_WRONG_OBJECT_TYPE' });
      await assert.rejects(blame(repo, 'c29', name, { maxFileSize: 9 }), { option: 'maxFileSize' });
      for (const options of [{ firstLine: 0 }, { firstLine: 9999 }, { firstLine: 3, lastLine: 2 }, { lastLine: '2' }]) {
        await assert.rejects(blame(repo, 'c29', name, options), { code: 'ERR_INVALID_ARGUMENT' });
      }
      await assert.rejects(blame(partial, 'c29', name), { code: 'ERR_BAD_OBJECT', promised: true });
      const controller = new AbortController();
      const options = { signal: controller.signal, onProgress: () => controller.abort() };
      await assert.rejects(blame(repo, 'c29', name, options), { name: 'AbortError' });
    });
  });
});
