import assert from 'node:assert/strict';
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { countWithBitmaps } from '../../lib/history/bitmap/find-reachable.js';
import { gc, indexPack, MemoryDB } from '../../lib/index.js';
import { assertLikeGit } from '../support/cli.js';
import { forgeHistory } from '../support/forge-history.js';
import { git } from '../support/git.js';
import { flip, overwrite, packsOf, using, writeCommit } from '../support/maintenance.js';
import { collect } from '../support/contract/ref-fixture.js';
import { tempFolder } from '../support/temp.js';
import { fetchV2, serve, stopServers } from './support.js';

/** Returns the ids in the pack that a request gets, and how many of them were copied verbatim. */
async function fetch({ url }, wants, lines, objectFormat = 'sha1') {
  const { body, text } = await fetchV2(url, ...wants.map((id) => `want ${id}`), ...lines, 'done');
  const pieces = [];
  for (let at = text.indexOf('packfile\n') + 9, size; (size = parseInt(text.substr(at, 4), 16)); at += size)
    if (body[at + 4] === 1) pieces.push(body.subarray(at + 5, at + size));
  const db = new MemoryDB({ objectFormat });
  await indexPack(Buffer.concat(pieces), { store: db });
  const ids = await collect(db.scan(), ({ hexsha }) => hexsha);
  return { ids: ids.sort(), verbatim: Number(/pack-reused (\d+)/.exec(text)[1]) };
}

const idsOf = (folder, ...revisions) => [...new Set(git(folder, ['rev-parse', ...revisions]).split('\n'))];
const listed = (folder, ...args) =>
  git(folder, ['rev-list', '--objects', '--no-object-names', ...args])
    .split('\n')
    .sort();

const WRITERS = {
  our: (folder) => using([folder], (repo) => gc(repo)),
  "git's": (folder) => git(folder, ['-c', 'pack.writeBitmapLookupTable=true', 'repack', '-adbq']),
};

describe('reading bitmaps', () => {
  afterEach(stopServers);

  for (const [writer, objectFormat] of [
    ['our', 'sha256'],
    ["git's", 'sha1'],
  ]) {
    it(`serves and counts from ${writer} bitmaps, and from what was pushed since (${objectFormat})`, async () => {
      const { folder, ids } = forgeHistory(objectFormat);
      await WRITERS[writer](folder);
      const [pushed] = writeCommit(folder, 'pushed', [], { objectFormat, parent: ids[107] });
      overwrite(`${folder}/refs/heads/pushed`, `${pushed}\n`);
      const server = await serve(folder);
      const cases = [
        [['--all'], ['ofs-delta'], [], true],
        [['--branches', '--tags'], ['ofs-delta'], [], true],
        [['main'], ['ofs-delta', 'include-tag'], ['outer', 'tree'], true],
        [['main'], [], [], false],
        [['v1'], ['ofs-delta'], [], false],
        [['--branches', '--tags'], ['ofs-delta', 'filter blob:none'], ['--filter=blob:none'], true],
        [['main', 'tree', 'blob'], ['ofs-delta', 'filter tree:0'], ['--filter=tree:0']],
        [['main'], ['ofs-delta', 'filter blob:limit=10'], ['--filter=blob:limit=10'], false],
        [['main'], ['ofs-delta', 'deepen 1'], ['--no-walk'], false],
      ];
      for (const [revisions, lines, flags, isVerbatim] of cases) {
        const sent = await fetch(server, idsOf(folder, ...revisions), lines, objectFormat);
        assert.deepEqual(sent.ids, listed(folder, ...revisions, ...flags), `${revisions} ${lines}`);
        if (isVerbatim !== undefined) assert.equal(sent.verbatim > 0, isVerbatim, `${revisions} ${lines}`);
      }

      for (const line of ['--objects --all', '--no-merges main', 'side..main', 'main -- dir1'])
        await assertLikeGit(folder, ['rev-list', '--count', ...line.split(' ')]);
      await using([folder], async (repo) => {
        for (const tip of ['--all', 'side', 'pushed', 'outer']) {
          const count = Number(git(folder, ['rev-list', '--count', '--objects', tip]));
          assert.equal(await countWithBitmaps(repo, idsOf(folder, tip)), count);
        }
      });
    });
  }

  it('ignores the bitmaps that git wrote while a clone was shallow', async () => {
    const [source, folder] = [forgeHistory().folder, tempFolder()];
    git(folder, ['clone', '-q', '--bare', '--no-tags', '--depth=5', '-b', 'main', pathToFileURL(source).href, '.']);
    git(folder, ['repack', '-adbq']);
    git(folder, ['fetch', '-q', '--no-tags', '--no-auto-gc', '--unshallow', 'origin', 'main']);
    const expected = listed(source, 'main');
    assert.ok(listed(folder, '--use-bitmap-index', 'main').length < expected.length);

    for (const flags of [[], ['--objects']]) await assertLikeGit(folder, ['rev-list', '--count', ...flags, 'main']);
    assert.deepEqual((await fetch(await serve(folder), idsOf(folder, 'main'), ['ofs-delta'])).ids, expected);
  });

  it('keeps hidden refs hidden, and ignores bitmaps that are damaged, stale or turned off', async () => {
    const { folder, ids } = forgeHistory();
    await WRITERS["git's"](folder);
    const stale = fs.readFileSync(`${packsOf(folder)[0]}.bitmap`);
    writeCommit(folder, 'unreachable', []);
    await WRITERS.our(folder);
    git(folder, ['config', 'uploadpack.hideRefs', 'refs/pull']);
    const server = await serve(folder);
    assert.match((await fetchV2(server.url, `want ${ids[107]}`, 'done')).text, /not our ref/);

    const bitmap = `${packsOf(folder)[0]}.bitmap`;
    const [intact, expected] = [fs.readFileSync(bitmap), listed(folder, 'main')];
    const states = [
      [() => {}, true],
      [() => flip(bitmap, -30), false],
      [() => overwrite(bitmap, stale), false],
      [() => overwrite(bitmap, intact.subarray(0, 100)), false],
      [() => overwrite(bitmap, intact), true],
      [() => git(folder, ['config', 'pack.allowPackReuse', 'false']), false],
      [() => git(folder, ['config', 'pack.allowPackReuse', 'multi']), true],
      [() => git(folder, ['config', 'pack.useBitmaps', 'false']), false],
    ];
    for (const [change, isUsed] of states) {
      change();
      const sent = await fetch(server, [ids.at(-1)], ['ofs-delta']);
      assert.deepEqual([sent.ids, sent.verbatim > 0], [expected, isUsed], String(change));
    }
  });
});
