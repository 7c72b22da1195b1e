import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { colouredLines, renderedMarkdown } from '../../../lib/web/html/markup/index.js';
import { runJob } from '../../../lib/web/html/markup/job.js';
import { languageOf } from '../../../lib/web/html/markup/languages.js';
import { withTimeLimit } from '../../../lib/web/html/markup/limits.js';
import { renderMarkdown } from '../../../lib/web/html/markup/markdown.js';
import { Peers } from '../../../lib/web/html/markup/peers.js';
import { assertInert, LINK_BASE } from './allowed-markup.js';
import { hostileMarkdown, INJECTION, REVERSED } from './hostile-text.js';

const require = createRequire(import.meta.url);
const NO_HURRY = 60_000;
const peers = new Peers();
const render = (text) => renderMarkdown(peers, text, LINK_BASE);
const colour = (text, language, using = peers) => runJob(using, { text, language }, NO_HURRY);
const without = (absent) => new Peers((name) => require(name.startsWith(absent) ? 'not-installed' : name));

describe('Markdown on web pages', () => {
  for (const [link, url] of Object.entries({
    'other.md': '/-/blob/main/docs/other.md',
    './sub/': '/-/blob/main/docs/sub',
    '../README.md#Getting-Started': '/-/blob/main/README.md#getting-started',
    '/lib/a.c#L3-L5': '/-/blob/main/lib/a.c#L3-L5',
    '../../%2e%2e/x': '/-/blob/main/x',
    '<a b.md>': '/-/blob/main/docs/a%20b.md',
    'a.zip?raw=true': '/-/raw/main/docs/a.zip',
    '#Über': '#%C3%BCber',
    'mailto:a@example.com': 'mailto:a@example.com',
    '//example.com/a': 'https://example.com/a',
  })) {
    it(`leads ${link} to ${url}`, () => assert.equal(render(`[a](${link})`).match(/href="(.*?)"/)[1], url));
  }

  it("loads the repository's images from their raw URLs, and only links to others", () => {
    assert.equal(render('![A *b*](../a.png)'), '<p><img src="/-/raw/main/a.png" alt="A b" loading="lazy"></p>');
    assert.match(
      render('![A](https://example.com/a.png)'),
      /^<p><a class="remote-image" href="https:[^>]+>A<\/a><\/p>$/,
    );
  });

  it('gives each heading an id of its own', () => {
    const ids = Array.from(render('# A `b`, c!\n# Use\n# Use\n# Use 1').matchAll(/ id="(.*?)"/g), ([, id]) => id);
    assert.deepEqual(ids, ['a-b-c', 'use', 'use-1', 'use-1-1']);
  });

  it('keeps harmless HTML', () => {
    assert.equal(
      render('<p align=center><IMG SRC="a.png" width=40px alt="&lt;">&amp; \\* <kbd>K</kbd><br/><!-- gone --></p>'),
      '<p class="align-center"><img src="/-/raw/main/docs/a.png" alt="&lt;" loading="lazy" width="40">&amp; \\* <kbd>K</kbd><br></p>',
    );
  });

  it('has tables, task lists, coloured blocks and front matter', () => {
    assert.match(render('|a|\n|-:|\n|1|'), /<td class="align-right">1/);
    assert.match(render('- [x] a'), /<li><input type="checkbox"[^>]* checked> a/);
    assert.match(render('```c\nreturn;\n```'), /<span class="s-keyword">return/);
    assert.match(render('---\ntitle: A\n---\ntext'), /^<pre.*s-attr">title/);
  });

  it('makes hostile text inert', () => assertInert(render(hostileMarkdown('https://example.com'))));

  it('gives up on a little text that would make much markup', () => {
    const text = `[a]: /${'x'.repeat(10_000)}\n\n${'[a] '.repeat(300)}`;
    assert.equal(runJob(peers, { text, base: LINK_BASE }, NO_HURRY), undefined);
  });

  it('is plain without markdown-it, and has plain blocks without highlight.js', () => {
    const job = { text: '```c\nreturn;\n```', base: LINK_BASE };
    assert.equal(runJob(without('markdown-it'), job, NO_HURRY), undefined);
    assert.equal(runJob(without('highlight.js'), job, NO_HURRY), '<pre tabindex="0"><code>return;\n</code></pre>');
  });
});

describe('syntax colours', () => {
  const asker = { signal: new AbortController().signal, onProvisional: assert.fail };

  it('follow the name, or the interpreter', () => {
    const names = ['a/b.H', 'Makefile', 'CMakeLists.txt', 'config.h.in', 'notes.txt', 'constructor'];
    assert.deepEqual(
      names.map((name) => languageOf(name, '')),
      ['c', 'makefile', 'cmake', 'c', undefined, undefined],
    );
    assert.equal(languageOf('run', '#!/usr/bin/env python3\n'), 'python');
  });

  it('leave each line whole and inert', () => {
    const lines = colour(`/* ${INJECTION}\n${REVERSED} */ int a;`, 'c').split('\n');
    assert.equal(lines.length, 2);
    assert.match(lines[1], /^<span class="s-comment">invoice<span class="control">U\+202E/);
    lines.forEach(assertInert);
  });

  it('load only the language in use', () => {
    const loaded = [];
    colour('a', 'c', new Peers((name) => (loaded.push(name), require(name))));
    assert.deepEqual(loaded, ['highlight.js/lib/core', 'highlight.js/lib/languages/c']);
  });

  it('are absent without highlight.js', () => assert.equal(colour('int a;', 'c', without('highlight.js')), undefined));

  it('are not tried on a long line or a long text', async () => {
    for (const text of [`int a;\n${'1,'.repeat(3000)}`, 'int a;\n'.repeat(80_000)]) {
      assert.equal((await colouredLines('a.c', text, asker))[0].markup, 'int a;');
    }
    assert.doesNotMatch(render(`~~~c\nint a;\n${'1,'.repeat(3000)}`), /<span/);
  });

  it('are stopped inside a regular expression that would never end', () => {
    assert.throws(() => withTimeLimit(10, () => /^(a+)+$/.test(`${'a'.repeat(80)}!`)), {
      code: 'ERR_SCRIPT_EXECUTION_TIMEOUT',
    });
  });

  it('are left out, and the page is not to be kept, while too much text is waiting', async () => {
    const [leaving, refused] = [new AbortController(), []];
    const text = 'a\n'.repeat(250_000);
    const waiting = Array.from({ length: 10 }, (_, index) =>
      colouredLines('a.c', index === 0 ? 'int first;' : text, {
        signal: leaving.signal,
        onProvisional: () => refused.push(index),
      }),
    );
    leaving.abort();
    const outcomes = await Promise.allSettled(waiting);
    assert.deepEqual(refused, [9]);
    assert.deepEqual(
      outcomes.map(({ status }) => status),
      ['fulfilled', ...Array(8).fill('rejected'), 'fulfilled'],
    );
  });

  it('come from the cache the second time, when no turn has to be waited for', async () => {
    const aborted = { signal: AbortSignal.abort() };
    await assert.rejects(renderedMarkdown('# Once', LINK_BASE, aborted), { name: 'AbortError' });
    const first = await renderedMarkdown('# Once', LINK_BASE, asker);
    assert.deepEqual(await renderedMarkdown('# Once', LINK_BASE, aborted), first);
    await assert.rejects(renderedMarkdown('# Once', { ...LINK_BASE, path: 'b.md' }, aborted), { name: 'AbortError' });
  });
});
