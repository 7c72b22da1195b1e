// Drives Chromium through every page of the built command, on each store.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { renderPage } from '../../../lib/web/html/index.js';
import { Urls } from '../../../lib/web/urls.js';
import { serveCommand, stopServers, STORES } from '../../server/support.js';
import { launchChromium, openPage } from '../../support/chromium.js';
import { gitdb } from '../../support/cli.js';
import { git, initRepository } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { BRANCH, FOLDER, hostileRepository, SOURCE, TAG } from './hostile-repository.js';
import { INJECTION, NAME_INJECTION, REVERSED } from './hostile-text.js';
import { AXE, faultsOf, makeMedia } from './inspect-page.js';

const WIDE = { width: 1280, height: 800 };
const NARROW = { width: 360, height: 700 };
/** On one store the policy is off, so that the escaping has to hold by itself. */
const BROWSERS = {
  folder: { viewport: WIDE, colorScheme: 'light' },
  sqlite: { viewport: NARROW, colorScheme: 'dark' },
  bucket: { viewport: WIDE, colorScheme: 'dark', bypassCSP: true },
};

/** A document, a symbolic link and the selector may each name a file that is not there. */
const OWN_LINKS = `Array.from(document.querySelectorAll('a[href^="/"]:not(.markdown a, .blank .id, .selector li a)'), (a) => a.href)`;

const urls = new Urls('', '');

/** Each page, and a text that shows it to be the right one. */
function pagesOf(idOf) {
  return [
    [urls.home(), 'The end'],
    [urls.tree(BRANCH, FOLDER), 'onerror=alert(1)'],
    [urls.tree('wide'), 'of 50,000 entries'],
    [urls.blob(TAG, SOURCE), 'U+202E'],
    [urls.blob('main', 'docs/guide.md'), 'Second part'],
    [urls.blob('main', 'README.md', { plain: true }), '<plaintext>'],
    [urls.blob('main', REVERSED), 'invoice\\u202efdp.exe'],
    [urls.blob('main', 'bad link'), 'symbolic link'],
    [urls.blob('main', 'media/drawing.svg'), 'Preview'],
    [urls.blob('main', 'media/film.webm'), 'Raw'],
    [urls.blob('huge', 'huge.c'), 'Next part'],
    [urls.blame('main', SOURCE), 'value59'],
    [urls.log('main'), 'Unknown date'],
    [urls.log(BRANCH, SOURCE), 'needle 70'],
    [urls.commit(BRANCH), 'renamed'],
    [urls.commit('huge'), 'More files'],
    [urls.compare('main', BRANCH), '1 commit'],
    [urls.refs(), 'onload=alert(4)'],
    [urls.search({ q: INJECTION }), 'needle('],
    [urls.search({ q: 'needle', type: 'commits' }), 'needle 61'],
    [urls.stats(), 'huge.c'],
    [urls.object(idOf(`main~30:${SOURCE}`)), 'value59'],
    [urls.object(idOf('main:')), 'submodule'],
    [urls.object(idOf(TAG)), 'tagger'],
    [urls.tree('main', INJECTION), 'Not Found', 404],
  ];
}

describe('the web pages in Chromium', function () {
  this.timeout(900_000);
  const servers = {};
  const askedElsewhere = [];
  let browser, elsewhere, folder;

  before(async () => {
    elsewhere = http.createServer((request, response) => (askedElsewhere.push(request.url), response.end()));
    await once(elsewhere.listen(0, '127.0.0.1'), 'listening');
    browser = await launchChromium();
    const { page } = await openPage(browser);
    folder = hostileRepository({
      ...(await makeMedia(page)),
      elsewhere: `http://127.0.0.1:${elsewhere.address().port}`,
    });
    fs.writeFileSync(path.join(folder, 'description'), INJECTION);
    await page.close();
    for (const store of Object.keys(BROWSERS)) {
      const location = store === 'folder' ? folder : STORES[store]();
      if (location !== folder) gitdb(folder, ['copy', folder, location]);
      servers[store] = (await serveCommand([location, '--web'])).url;
    }
  });

  after(async () => {
    await browser?.close();
    await stopServers();
    elsewhere?.close();
  });

  /** Gives `use` a page, and then requires that nothing ran, failed or was loaded from another site. */
  async function withPage(options, use) {
    const { page, errors } = await openPage(browser, { baseURL: servers.folder, ...options });
    try {
      await use(page, errors);
      assert.deepEqual([...errors, ...askedElsewhere], []);
    } finally {
      await page.close();
    }
  }

  async function visit(page, errors, [url, text, status = 200]) {
    const response = await page.goto(url);
    assert.equal(response.status(), status, url);
    assert.match(response.headers()['content-security-policy'], /^default-src 'none'; (?!.*(unsafe|\*|:))/);
    assert.ok((await page.textContent('main')).includes(text), `${url} lacks ${text}`);
    const faults = await faultsOf(page);
    // Chromium reports the status of an error page itself.
    const unexpected = errors
      .splice(0)
      .filter((error) => !(error.includes(`status of ${status}`) && error.includes(page.url())));
    return [...faults, ...unexpected].map((fault) => `${url}: ${fault}`);
  }

  it('have no fault on any store, and no link that leads nowhere', async () => {
    const pages = pagesOf((name) => git(folder, ['rev-parse', name]));
    const faults = [];
    const visitAll = ([store, options]) =>
      withPage({ ...options, baseURL: servers[store] }, async (page, errors) => {
        await page.addInitScript(AXE);
        const links = new Map();
        for (const expected of pages) {
          faults.push(...(await visit(page, errors, expected)).map((fault) => `${store} ${fault}`));
          // Links that differ only in ids and numbers are tried once.
          for (const link of await page.evaluate(OWN_LINKS)) links.set(link.replace(/[\da-f]{40}|\d+/g, ''), link);
        }
        assert.ok(links.size > pages.length);
        for (const link of links.values()) {
          const { ok, status } = await fetch(link, { method: 'HEAD' });
          if (!ok) faults.push(`${store} ${link}: status ${status}`);
        }
      });
    await Promise.all(Object.entries(BROWSERS).map(visitAll));
    assert.deepEqual(faults, []);
  });

  it('have no fault in a list of repositories, or in an empty one', async () => {
    const root = tempFolder();
    const name = `${NAME_INJECTION.replaceAll('\t', ' ')}.git`;
    fs.cpSync(folder, path.join(root, name), { recursive: true });
    initRepository({ bare: true, objectFormat: 'sha256', folder: path.join(root, 'empty.git') });
    const { url } = await serveCommand([root, '--web']);
    const empty = urls.of('empty.git');
    await withPage({ baseURL: url, viewport: NARROW }, async (page, errors) => {
      await page.addInitScript(AXE);
      for (const expected of [
        [urls.repositories(), 'empty.git'],
        [empty.home(), 'is empty'],
        [empty.refs(), 'no branches'],
        [empty.search({ q: 'a' }), 'Nothing'],
        [empty.stats(), 'is empty'],
        [urls.of('absent.git').home(), 'Not Found', 404],
      ]) {
        assert.deepEqual(await visit(page, errors, expected), []);
      }
    });
  });

  it('would be found at fault if a script ran, the console had an error, or axe-core objected', () =>
    withPage({ bypassCSP: true }, async (page, errors) => {
      await page.addInitScript(AXE);
      await page.route('**/-/refs', async (route) => {
        const response = await route.fetch();
        const damage = `<i title="${INJECTION}"></i><script>console.error('broken')</script><button></button>${REVERSED}`;
        await route.fulfill({ response, body: (await response.text()).replace('</main>', `${damage}</main>`) });
      });
      const faults = (await visit(page, errors, [urls.refs(), 'Branches'])).join('\n');
      for (const fault of [
        'dialog: 2',
        'console: broken',
        'injected: img',
        'inline script',
        'unseen control',
        'axe: button-name',
      ]) {
        assert.ok(faults.includes(fault), fault);
      }
    }));

  it('run no script in a raw SVG or HTML file', () =>
    withPage({}, async (page, errors) => {
      for (const file of ['media/drawing.svg', 'page.html']) assert.ok((await page.goto(urls.raw('main', file))).ok());
      // The console tells of what the policy blocked.
      assert.deepEqual(
        errors.splice(0).filter((error) => !error.startsWith('console:')),
        [],
      );
    }));

  it('show pictures, and play and seek sound and video', () =>
    withPage({}, async (page) => {
      for (const url of [urls.home(), urls.blob('main', 'media/picture.png'), urls.blob('main', 'media/drawing.svg')]) {
        await page.goto(url);
        await page.locator('main img').last().scrollIntoViewIfNeeded();
        await page
          .locator('main img')
          .last()
          .evaluate((image) => image.decode());
      }
      for (const file of ['sound.wav', 'film.webm']) {
        await page.goto(urls.blob('main', `media/${file}`));
        const time = await page.locator('audio, video').evaluate(async (media) => {
          media.muted = true;
          await media.play();
          media.pause();
          media.currentTime = 0.05;
          await new Promise((resolve) => media.addEventListener('seeked', resolve));
          return media.currentTime;
        });
        assert.ok(time > 0.04, file);
      }
    }));

  it('work from the keyboard without JavaScript', () =>
    withPage({ javaScriptEnabled: false }, async (page) => {
      const follow = async (locator, url) => (
        await locator.press('Enter'),
        page.waitForURL((actual) => actual.href === servers.folder + url)
      );
      await page.goto(urls.home());
      await page.keyboard.press('Tab');
      assert.equal(await page.textContent(':focus'), 'Skip to the content');
      await follow(page.getByRole('link', { name: 'The guide' }), `${urls.blob('main', 'docs/guide.md')}#second-part`);
      assert.equal(await page.textContent(':target'), 'Second part');

      await page.locator('.selector summary').press('Enter');
      await follow(
        page.getByRole('link', { name: BRANCH }),
        new URL(urls.blob(BRANCH, 'docs/guide.md'), servers.folder).pathname,
      );
      await page.getByRole('searchbox').fill('value59');
      await page.getByRole('searchbox').press('Enter');
      await page.locator('.matches .lines a').first().press('Enter');
      assert.match(await page.textContent('.source :target'), /^63export const value59/);
    }));

  it('fill in the last commits that were not found in time', () =>
    withPage({}, async (page) => {
      const url = urls.tree('main', 'media');
      const model = await (await page.request.get(url, { headers: { Accept: 'application/json' } })).json();
      const entries = model.entries.map((entry) => ({ ...entry, lastCommit: null }));
      const body = await renderPage({ ...model, entries, lastCommit: null, pending: true }, { urls });
      await page.route(url, (route) => route.fulfill({ body, contentType: 'text/html' }), { times: 1 });
      await page.goto(url);
      await page.locator('[data-pending]').first().waitFor({ state: 'detached' });
      assert.equal(await page.locator('.subject', { hasText: 'needle 1 ' }).count(), entries.length + 1);
    }));

  it('select a range of lines, and copy the clone URL, with JavaScript', () =>
    withPage({ permissions: ['clipboard-read', 'clipboard-write'] }, async (page) => {
      const selected = () => page.locator('.selected').evaluateAll((lines) => lines.map(({ id }) => id));
      await page.goto(`${urls.blob('main', SOURCE)}#L50-L52`);
      assert.deepEqual(await selected(), ['L50', 'L51', 'L52']);
      assert.equal(await page.textContent('#L50 .s-keyword'), 'export');
      await page.click('#L8 > a');
      await page.click('#L7 > a', { modifiers: ['Shift'] });
      assert.deepEqual([new URL(page.url()).hash, await selected()], ['#L7-L8', ['L7', 'L8']]);
      await page.goto(urls.blob('main', 'docs/guide.md', { plain: true }));
      await page.evaluate(`getSelection().selectAllChildren(document.querySelector('.lines'))`);
      assert.match(await page.evaluate('String(getSelection())'), /^# Guide\n\n\[Back\]\(..\/README.md\)\n\nText/);

      await page.goto(`${urls.blob('huge', 'huge.c')}#L9000-L9001`, { waitUntil: 'commit' });
      await page.waitForSelector('#L9001.selected');

      await page.goto(urls.home());
      await page.getByRole('button', { name: 'Copy the clone URL' }).click();
      await page.getByText('Copied').waitFor();
      assert.equal(await page.evaluate('navigator.clipboard.readText()'), await page.inputValue('.clone input'));
    }));
});
