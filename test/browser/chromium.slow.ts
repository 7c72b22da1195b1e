import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { projectRoot } from '../docs/pages.js';
import { launchChromium, openPage } from '../support/chromium.js';
import { git, gitBytes } from '../support/git.js';
import { tempFolder } from '../support/temp.js';
import { answersOfGit, RANGES, sampleRepository } from './sample.js';
import { serveSite, unexpected } from './site.js';

/** Where each is read, and how it gets there: see programs/sources.js. */
const LAYOUTS = {
  packed: { packed: true, ways: ['page hosted', 'worker hosted', 'page dropped', 'worker picked', 'worker copied'] },
  loose: { ways: ['page picked', 'worker hosted', 'page copied'] },
  'SHA-256': { packed: true, objectFormat: 'sha256', ways: ['page hosted', 'worker picked'] },
};
const PAGE = '/test/browser/programs/page.html';

describe('in Chromium,', function () {
  this.timeout(180_000);
  const samples = {};
  let browser, site, page, errors;

  before(async () => {
    const root = tempFolder();
    [browser, site] = await Promise.all([launchChromium(), serveSite(root)]);
    for (const [name, layout] of Object.entries(LAYOUTS)) {
      const gitDir = sampleRepository(layout, path.join(root, name));
      samples[name] = { gitDir, url: `${site.origin}/${name}/.git`, expected: answersOfGit(gitDir) };
    }
  });
  after(() => Promise.all([browser?.close(), site?.close()]));
  beforeEach(async () => ({ page, errors } = await openPage(browser)));
  afterEach(() => page.close());

  it('the packed sample has a large delta', () => {
    const sizes = git(samples.packed.gitDir, ['cat-file', '--batch-check=%(objectsize:disk)'], {
      input: 'HEAD:large\nv1:large\n',
    });
    assert.ok(Math.min(...sizes.split('\n')) < 100_000, sizes);
  });

  async function drop(folder) {
    const session = await page.context().newCDPSession(page);
    const event = { x: 400, y: 300, data: { items: [], files: [folder], dragOperationsMask: 1 } };
    for (const type of ['dragEnter', 'dragOver', 'drop'])
      await session.send('Input.dispatchDragEvent', { type, ...event });
  }

  for (const [name, { ways }] of Object.entries(LAYOUTS)) {
    for (const [place, source] of ways.map((way) => way.split(' '))) {
      it(`a ${place} reads a ${name} repository that is ${source}, as git does`, async () => {
        const { gitDir, url, expected } = samples[name];
        const isHosted = source === 'hosted';
        await page.goto(site.origin + PAGE);
        if (source === 'picked' || source === 'copied') await page.setInputFiles('input', gitDir);
        // As text, since the test runner's compiler would add helpers of its own to a function.
        await page.evaluate(
          `import('./sources.js').then((sources) => void (globalThis.folder = sources.${source}?.()))`,
        );
        if (source === 'dropped') await drop(path.dirname(gitDir));
        const answers = await page.evaluate(`(async () => {
          const job = { ...${JSON.stringify({ url: isHosted && url, ranges: RANGES })}, folder: await folder };
          if (${place === 'page'}) return (await import('./survey.js')).survey(job);
          const worker = new Worker('worker.js', { type: 'module' });
          worker.postMessage(job);
          return new Promise((resolve, reject) => {
            Object.assign(worker, { onmessage: ({ data }) => resolve(data), onerror: reject });
          });
        })()`);
        const { all, ...listed } = expected;
        assert.deepEqual(answers, isHosted ? listed : { ...listed, all });
        assert.deepEqual(unexpected(errors), []);
      });
    }
  }

  it('opening and reading loads under 100 KB gzipped, needs no isolation, and sets no global', async () => {
    await page.goto(site.origin + PAGE);
    const scripts = [];
    page.on('request', (request) => request.url().includes('/dist/') && scripts.push(new URL(request.url()).pathname));
    const outcome = await page.evaluate(`(async () => {
      const before = new Set(Reflect.ownKeys(globalThis));
      const repo = await (await import('/dist/browser/index.js')).openHttp('${samples.packed.url}');
      const { data } = await repo.objects.read(await repo.resolve('HEAD:docs/naïve.md'));
      return [data.toString(), Reflect.ownKeys(globalThis).filter((key) => !before.has(key)), crossOriginIsolated];
    })()`);
    assert.deepEqual(outcome, ['café\n', [], false]);
    const size = scripts.reduce((sum, file) => sum + gzipSync(fs.readFileSync(path.join(projectRoot, file))).length, 0);
    assert.ok(size > 0 && size < 100_000, `${size} bytes`);
  });

  it('a policy that forbids WebAssembly lets a page read, and is named when something must be hashed', async () => {
    const headers = { 'content-security-policy': "script-src 'self'", 'content-type': 'text/html' };
    await page.route(site.origin + PAGE, (route) => route.fulfill({ headers, body: '' }));
    await page.goto(site.origin + PAGE);
    const [text, refusal] = await page.evaluate(`(async () => {
      const { IStream, MemoryDB, openHttp } = await import('/dist/browser/index.js');
      const repo = await openHttp('${samples.packed.url}');
      const { data } = await repo.objects.read(await repo.resolve('HEAD:docs/naïve.md'));
      return [data.toString(), await new MemoryDB().store(new IStream('blob', data.length, data)).catch(String)];
    })()`);
    assert.equal(text, 'café\n');
    assert.match(refusal, /^UnsupportedOperation: .*'wasm-unsafe-eval'/);
  });

  describe('the example page', () => {
    const large = () => gitBytes(samples.packed.gitDir, ['cat-file', 'blob', 'HEAD:large']);
    const waitForStatus = (text) => page.getByRole('status').getByText(text).waitFor();
    const openUrl = async (url) => {
      await page.getByLabel('URL').fill(url);
      await page.getByRole('button', { name: 'Open', exact: true }).click();
    };
    beforeEach(() => page.goto(`${site.origin}/docs/examples/browser.html`));

    it('lists a picked folder, and streams a file to where the user chose', async () => {
      const chosen = "(await navigator.storage.getDirectory()).getFileHandle('saved', { create: true })";
      await page.evaluate(`void (showSaveFilePicker = async () => ${chosen})`);
      await page.setInputFiles('#folder', samples.packed.gitDir);
      await waitForStatus('Files at HEAD: 5');
      const paths = git(samples.packed.gitDir, ['ls-tree', '-r', '--name-only', 'HEAD']).split('\n');
      assert.deepEqual(
        await page.getByRole('listitem').allTextContents(),
        paths.map((file) => `Save ${file}`),
      );
      await page.getByLabel('Save large').click();
      await waitForStatus('Saved large');
      const saved = await page.evaluate(
        `(async () => (await (await (await ${chosen}).getFile()).bytes()).toBase64())()`,
      );
      assert.ok(Buffer.from(saved, 'base64').equals(large()));
      assert.deepEqual(errors, []);
    });

    it('says what is wrong with a URL, opens another, and downloads a file', async () => {
      await page.evaluate('void (showSaveFilePicker = undefined)');
      await openUrl(`${site.origin}/none/.git`);
      await waitForStatus('/none/.git');
      await openUrl(samples.packed.url);
      const [download] = await Promise.all([page.waitForEvent('download'), page.getByLabel('Save large').click()]);
      assert.ok(fs.readFileSync(await download.path()).equals(large()));
      assert.deepEqual(unexpected(errors), []);
    });
  });
});
