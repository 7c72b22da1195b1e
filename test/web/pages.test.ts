import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { git, initRepository } from '../support/git.js';
import {
  copyToStore,
  DOCUMENT,
  importHistory,
  numbered,
  put,
  sampleRepository,
  serveSite,
  stopSites,
} from './support.js';

const idsOf = (commits) => commits.map(({ id }) => id);
const SIGNS = { context: ' ', added: '+', deleted: '-' };

/** The hunks as `git diff` writes them. */
function unified({ hunks }) {
  const range = ({ start, count }) => (count === 1 ? start : `${start},${count}`);
  const lines = hunks.flatMap(({ before, after, heading, lines }) => [
    `@@ -${range(before)} +${range(after)} @@${heading && ` ${heading}`}`,
    ...lines.map(
      ({ type, text, noNewline }) => SIGNS[type] + text + (noNewline ? '\n\\ No newline at end of file' : ''),
    ),
  ]);
  return lines.join('\n');
}

describe('the data of the web pages', () => {
  let folder, ids, site;
  const lines = (...args) => git(folder, args).split('\n');
  before(async () => {
    ({ folder, ids } = sampleRepository());
    site = await serveSite(folder);
  });
  after(stopSites);

  it('gives the home page its tree, README, commits and clone URL', async () => {
    const { revision, tree, commits, cloneUrl } = await site.json('/');
    assert.deepEqual(revision, { name: 'main', ref: 'refs/heads/main', commit: ids[3] });
    assert.deepEqual([tree.readme.path, tree.readme.format, tree.total], ['README.md', 'markdown', 9]);
    assert.deepEqual(idsOf(commits), lines('rev-list', 'main'));
    assert.deepEqual(commits[0].committer, { name: 'C 3', email: 'c@example.com', time: 1700000180, utcOffset: 90 });
    assert.equal(cloneUrl, `${site.url}/`);
    const types = Object.fromEntries(tree.entries.map(({ name, type, size }) => [name, [type, size]]));
    assert.deepEqual(
      [types.src, types.link, types.module],
      [
        ['tree', null],
        ['symlink', 9],
        ['submodule', null],
      ],
    );
  });

  it("lists folders first, with git's last commit for each entry, in parts", async () => {
    const parts = await site.parts('/-/tree/main/src?limit=3');
    const entries = parts.flatMap((part) => part.entries);
    assert.deepEqual(
      entries.map(({ name }) => name),
      ['deep', 'info', 'a.c', 'new.c'],
    );
    for (const { path, id, lastCommit } of [parts[0], ...entries]) {
      assert.equal(lastCommit.id, git(folder, ['rev-list', '-1', 'main', '--', path]), path);
      assert.equal(id, git(folder, ['rev-parse', `main:${path}`]));
    }
  });

  it('tells the kinds of file apart, and keeps a name that is not UTF-8', async () => {
    const kinds = {
      'README.md': 'markdown',
      link: 'symlink',
      'clip.mp4': 'video',
      'data.bin': 'binary',
      'logo.svg': 'image',
    };
    for (const [path, format] of Object.entries({ ...kinds, 'page.html': 'text', 'src/info/refs': 'text' })) {
      assert.equal((await site.json(`/-/blob/main/${path}`)).format, format);
    }
    const odd = (await site.json('/-/tree/main')).entries.find(({ encodedPath }) => encodedPath);
    assert.equal(odd.path, 'caf\ufffd #?%.txt');
    assert.equal((await site.json(`/-/blob/main/${odd.encodedPath}`)).text, 'odd name\n');
    assert.equal(await site.statusOf('/-/blob/main/module'), 404);
    assert.equal(await site.statusOf('/-/blob/main/README.md/below'), 404);
    assert.doesNotMatch((await site.get('/-/blob/v1.9/src/new.c')).text, /<bdi>main|aria-current/);
  });

  it('redirects between a file and a folder, and from the form for comparing', async () => {
    const target = async (path) => (await site.get(path)).headers.location;
    assert.equal(await target('/-/blob/feature/x/src'), '/-/tree/feature/x/src');
    assert.equal(await target('/-/tree/main/src/a.c'), '/-/blob/main/src/a.c');
    assert.equal(await target('/-/compare?base=v1.9&head=feature%2Fx'), '/-/compare/v1.9...feature/x');
  });

  it('takes branches with slashes, tags, ids and steps as revisions', async () => {
    const short = ids[4].slice(0, 7);
    for (const name of ['feature/x', 'feature%2Fx~1', 'v1.9', 'main%5E2', 'HEAD~2', 'refs/heads/main', short, ids[1]]) {
      const expected = git(folder, ['rev-parse', `${decodeURIComponent(name)}^{commit}`]);
      assert.equal((await site.json(`/-/blob/${name}/src/a.c`)).revision.commit, expected, name);
    }
    for (const name of ['feature', 'main~9', 'main/src']) assert.equal(await site.statusOf(`/-/commit/${name}`), 404);
  });

  it("pages git's log, for a path too", async () => {
    const logOf = async (path) => idsOf((await site.parts(path)).flatMap(({ commits }) => commits));
    assert.deepEqual(await logOf('/-/log/main?limit=2'), lines('rev-list', 'main'));
    assert.deepEqual(await logOf('/-/log/main/src/a.c?limit=1'), lines('rev-list', 'main', '--', 'src/a.c'));
  });

  it('blames as git does', async () => {
    const { hunks } = await site.json('/-/blame/main/src/new.c');
    const blamed = hunks.flatMap(({ commit, path, lines }) => lines.map((text) => `${commit.id} ${path} ${text}`));
    const expected = lines('blame', '-l', '-s', '--root', 'main', '--', 'src/new.c');
    assert.deepEqual(
      blamed,
      expected.map((line) => line.replace(/ +\d+\)/, '')),
    );
    assert.equal(await site.statusOf('/-/blame/main/data.bin'), 400);
  });

  it("shows a commit with git's hunks, renames, and binary files", async () => {
    const { commit, files } = await site.json(`/-/commit/${ids[1]}`);
    assert.deepEqual([commit.subject, commit.body], ['Edit a needle in two lines', 'With a body.']);
    assert.equal(unified(files[0]), lines('diff', ids[0], ids[1]).slice(4).join('\n'));
    assert.deepEqual([files[0].added, files[0].deleted], [2, 2]);
    const [binary, renamed] = (await site.json(`/-/commit/${ids[2]}`)).files;
    assert.deepEqual([binary.omitted, renamed.status, renamed.before.path], ['binary', 'renamed', 'src/old.c']);
    const root = await site.parts(`/-/commit/${ids[0]}?limit=5`);
    assert.deepEqual(
      root.map(({ offset, files, total }) => [offset, files.length, total]),
      [
        [0, 5, 12],
        [5, 5, 12],
        [10, 2, 12],
      ],
    );
  });

  it('compares from the merge base', async () => {
    const { mergeBase, commits, totalCommits, files } = await site.json('/-/compare/main...feature/x');
    assert.deepEqual([mergeBase, idsOf(commits), totalCommits], [ids[1], [ids[4]], 1]);
    assert.deepEqual(
      files.map(({ after }) => after.path),
      lines('diff', '--name-only', 'main...feature/x'),
    );
  });

  it('lists the default branch first, and tags by version', async () => {
    const refs = (await site.parts('/-/refs?limit=2')).flatMap((part) => part.refs);
    assert.deepEqual(
      refs.map(({ name }) => name),
      ['main', 'feature/x', 'v1.10', 'v1.10-rc1', 'v1.9'],
    );
    assert.deepEqual([refs[0].isDefault, refs[4].annotation, refs[4].commit.id], [true, 'First release', ids[0]]);
    assert.equal((await site.json('/-/refs?type=tag')).refs.length, 3);
  });

  it('searches code and commits, in any case', async () => {
    const files = (await site.parts('/-/search?q=needle&limit=1')).flatMap((part) => part.files);
    assert.deepEqual(
      files.map(({ path }) => path),
      ['src/deep/b.txt', 'README.md'],
    );
    assert.deepEqual(files[0].lines[1].ranges, [
      { start: 0, end: 6 },
      { start: 12, end: 18 },
    ]);
    const found = async (query) => (await site.json(`/-/search?${query}`)).files.map(({ path }) => path);
    for (const ext of ['md', '.md', '*.md']) assert.deepEqual(await found(`q=needle&ext=${ext}`), ['README.md']);
    for (const path of ['src', './src/']) assert.deepEqual(await found(`q=needle&path=${path}`), ['src/deep/b.txt']);
    assert.equal((await site.json('/-/search?q=needle&limit=1')).total, 2);
    assert.deepEqual([await found('q=topic'), await found('q=topic&rev=feature/x')], [[], ['src/topic.c']]);
    assert.deepEqual([await found('q=n.edle'), await found('q=(['), await found('q=')], [[], [], []]);
    assert.deepEqual(idsOf((await site.json('/-/search?q=NEEDLE&type=commits')).commits), [ids[1]]);
  });

  it('measures the objects, and tells how one is stored', async () => {
    const { total, largestFiles } = await site.json('/-/stats');
    assert.equal(total.count, lines('rev-list', '--objects', '--all').length);
    assert.deepEqual([largestFiles[0].path, largestFiles[0].size, largestFiles[0].inHead], ['clip.mp4', 3000, true]);
    const tag = await site.json(`/-/object/${git(folder, ['rev-parse', 'v1.9'])}`);
    assert.deepEqual(tag.links, [{ name: 'object', type: 'commit', id: ids[0] }]);
    const { links, text } = await site.json(`/-/object/${ids[3].slice(0, 8)}`);
    assert.equal(text, git(folder, ['cat-file', '-p', ids[3]]));
    assert.equal((await site.parts(`/-/object/${links[0].id}?limit=4`)).flatMap((part) => part.links).length, 9);
  });

  it('refuses bad parameters, with the one shape of error', async () => {
    const cursors = ['x', '1.1', `-1.1.${ids[3]}`, `1.0.${ids[3]}`].map((cursor) => `log/main?cursor=${cursor}`);
    const others = [
      'log/main?limit=0',
      'refs?type=x',
      'refs?cursor=%21',
      'search?q=a%0Ab',
      'search?q=a&ext=a/b',
      'search?type=x',
    ];
    for (const path of [...cursors, ...others, 'tree/main/%zz', 'tree/main/%00', 'commit/main~99999']) {
      assert.equal((await site.tryJson(`/-/${path}`)).error.code, 'bad-request', path);
    }
    for (const path of ['/-/nothing', '/-/stats/more', '/-/constructor', '/other/-/refs', '/../x', '/-/assets/x']) {
      assert.equal((await site.tryJson(path)).error.code, 'not-found', path);
    }
    assert.equal(await site.statusOf('/-/refs', {}, 'DELETE'), 405);
  });

  it('serves the document that all these answers were held to', async () => {
    const served = JSON.parse((await site.get('/-/openapi.json')).text);
    assert.deepEqual(served, DOCUMENT);
    const names = new Set(
      Array.from(JSON.stringify(served).matchAll(/#\/components\/schemas\/(\w+)/g), ([, name]) => name),
    );
    assert.deepEqual([...names, 'RepositoriesPage'].sort(), Object.keys(served.components.schemas).sort());
  });

  for (const [store, objectFormat] of [
    ['sqlite', 'sha256'],
    ['bucket', 'sha1'],
  ]) {
    it(`gives the same answers from ${store}, with ${objectFormat}`, async () => {
      const sample = sampleRepository(objectFormat);
      const [usual, other] = [await serveSite(sample.folder), await serveSite(await copyToStore(sample.folder, store))];
      const pages = [
        'tree/main/src',
        'blob/main/src/a.c',
        'blame/main/src/a.c',
        'log/main/src',
        `commit/${sample.ids[2]}`,
      ];
      for (const page of [...pages, 'compare/v1.9...main', 'refs', 'search?q=needle', 'search?q=e&type=commits']) {
        assert.deepEqual(await other.json(`/-/${page}`), await usual.json(`/-/${page}`));
      }
      const { total, largestFiles } = await other.json('/-/stats');
      assert.equal(total.size, (await usual.json('/-/stats')).total.size);
      assert.equal((await other.json(`/-/object/${largestFiles[0].id}`)).size, 3000);
      assert.equal((await other.get('/-/raw/main/src/a.c', { Range: 'bytes=5-7' })).text, '1\nl');
    });
  }

  it('gives an empty repository its pages, and then shows whichever branch is pushed', async () => {
    const empty = initRepository({ bare: true });
    const { json, get } = await serveSite(empty);
    assert.deepEqual(
      [(await json('/')).tree, (await json('/-/refs')).refs, (await json('/-/stats')).total.count],
      [null, [], 0],
    );
    assert.equal((await json('/-/search?q=a')).revision, null);
    assert.equal((await get('/')).status, 200);
    importHistory(empty, [['refs/heads/trunk', 'First', [], [put('a', 'a')]]]);
    assert.equal((await json('/')).revision.name, 'trunk');
  });

  it('ends a shallow history at its boundary, and shows nothing beyond it until it is deepened', async () => {
    const { folder, ids } = sampleRepository();
    git(folder, ['update-ref', '--stdin'], {
      input: ['v1.9', 'v1.10-rc1'].map((tag) => `delete refs/tags/${tag}\n`).join(''),
    });
    fs.writeFileSync(path.join(folder, 'shallow'), `${ids[1]}\n${ids[2]}\n`);
    const { json, statusOf } = await serveSite(folder);
    const { commit, files } = await json(`/-/commit/${ids[1]}`);
    assert.deepEqual([commit.parents, files[0].status, await statusOf(`/-/commit/${ids[0]}`)], [[], 'added', 404]);
    fs.rmSync(path.join(folder, 'shallow'));
    assert.deepEqual((await json(`/-/commit/${ids[1]}`)).commit.parents, [ids[0]]);
    assert.equal(await statusOf(`/-/commit/${ids[0]}`), 200);
  });

  it('spells out a name that could be taken for another ref', async () => {
    const { folder, ids } = sampleRepository();
    const refs = [
      `tags/main ${ids[0]}`,
      `tags/feature ${ids[0]}`,
      `heads/${ids[0]} ${ids[1]}`,
      `heads/caf\xe9 ${ids[2]}`,
    ];
    git(folder, ['update-ref', '--stdin'], {
      input: Buffer.from(refs.map((ref) => `create refs/${ref}\n`).join(''), 'latin1'),
    });
    const { json } = await serveSite(folder);
    for (const { revision, commit } of (await json('/-/refs')).refs) {
      const name = revision.replace('\udce9', '%E9');
      assert.equal((await json(`/-/tree/${name}/src`)).revision.commit, commit.id, revision);
    }
    assert.equal((await json('/')).revision.name, 'refs/heads/main');
    assert.equal((await json(`/-/commit/${ids[0]}`)).commit.id, ids[0]);
  });

  it('leads to the part that has a line, from a search too', async () => {
    const large = initRepository({ bare: true });
    const wide = 'x'.repeat(600_000);
    importHistory(large, [
      ['refs/heads/main', 'Large', [], [put('a.mkd', numbered(20_002)), put('wide', `1\n${wide}\n3\n${wide}`)]],
    ]);
    const { get, json, statusOf } = await serveSite(large);
    const locationOf = async (page) => (await get(`/-/${page}`)).headers.location;
    const second = `cursor=${(await json('/-/blob/main/a.mkd')).next}`;
    assert.ok((await get('/-/search?q=line+20002')).text.includes('/-/blob/main/a.mkd?plain=1&amp;line=20002#L20002'));
    assert.equal(await locationOf('blob/main/a.mkd?plain=1&line=20001'), `/-/blob/main/a.mkd?plain=1&${second}`);
    assert.equal(await locationOf(`blob/main/a.mkd?${second}&line=20000`), '/-/blob/main/a.mkd');
    assert.equal(await locationOf('blob/main/a.mkd?line=20003'), `/-/blob/main/a.mkd?${second}#`);
    for (const line of [1, 2, 3, 4]) {
      assert.equal((await json(await locationOf(`blob/main/wide?line=${line}`))).firstLine, line);
      assert.equal((await json(await locationOf(`blame/main/wide?line=${line}`))).hunks[0].firstLine, line);
    }
    assert.equal((await json(await locationOf('blame/main/a.mkd?line=10000'))).hunks[0].firstLine, 5001);
    assert.equal(await statusOf('/-/blob/main/wide?line=0'), 400);
  });

  it('cuts long files, long lines and large diffs into parts that lose nothing', async () => {
    const large = initRepository({ bare: true });
    const files = {
      'lines.txt': numbered(21_000),
      'wide.txt': `x${'é'.repeat(270_000)}`,
      'z.txt': 'z\n'.repeat(600_000),
    };
    const changes = Object.entries(files).map(([name, text]) => put(name, Buffer.from(text).toString('latin1')));
    importHistory(large, [['refs/heads/main', 'Large', [], changes]]);
    const { parts } = await serveSite(large);
    for (const [name, firstLines] of [
      ['lines.txt', [1, 20_001]],
      ['wide.txt', [1, 1]],
    ]) {
      const all = await parts(`/-/blob/main/${name}`);
      assert.deepEqual(
        all.map(({ firstLine }) => firstLine),
        firstLines,
      );
      assert.ok(all.map(({ text }) => text).join('') === files[name]);
    }
    const blamed = (await parts('/-/blame/main/lines.txt')).map(({ hunks }) => hunks[0].firstLine);
    assert.deepEqual(blamed, [1, 5001, 10_001, 15_001, 20_001]);
    const diffs = (await parts('/-/commit/main')).map((part) =>
      part.files.map((file) => [file.added, file.truncated, file.omitted]),
    );
    assert.deepEqual(diffs, [
      [[21_000, true, null]],
      [
        [1, false, null],
        [0, false, 'too-large'],
      ],
    ]);
  });
});
