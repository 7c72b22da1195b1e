// What only a real browser does to `openHttp` and `openFolder`: CORS, its HTTP cache, and files that change on disk.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openBucket } from '../../lib/bucket/index.js';
import { copy, openRepository } from '../../lib/index.js';
import { projectRoot } from '../docs/pages.js';
import { launchChromium, openPage } from '../support/chromium.js';
import { filesUnder } from '../support/contract/store-sample.js';
import { git } from '../support/git.js';
import { convertToReftable } from '../support/reftable.js';
import { tempFolder } from '../support/temp.js';
import { type Quirks, startHost, stopHosts } from './http/quirky-host.js';
import { packOf, readOnlySample } from './read-only-sample.js';

describe('in Chromium,', () => {
  let browser, site, page, sample;

  /** Runs the body of an async function in the page. As text, since the compiler would add helpers to a function. */
  const inPage = (body) =>
    page.evaluate(`(async () => { ${body} })().catch((error) => [error.name, error.reason, error.message].join(' '))`);
  const open = (call) => inPage(`globalThis.repo = await (await import('/index.js')).${call}`);

  /** With `verify`, each object that is read has been hashed. */
  async function assertReadsAll() {
    const { objects } = sample.expected;
    const answers = await inPage(`
      const sizes = [];
      for (const id of ${JSON.stringify(objects.map(({ hexsha }) => hexsha))}) sizes.push((await repo.objects.read(id)).size);
      return [sizes, await repo.objects.hasObject('f'.repeat(40)), await repo.resolve('HEAD~0')];`);
    assert.deepEqual(answers, [objects.map(({ size }) => size), false, sample.tip]);
  }

  before(async () => {
    sample = readOnlySample();
    const intercept = ({ url }, response) =>
      url === '/' && response.writeHead(200, { 'content-type': 'text/html' }).end('<!doctype html>');
    const headers = { 'content-type': 'text/javascript' };
    [browser, site] = await Promise.all([
      launchChromium(),
      startHost(path.join(projectRoot, 'dist/browser'), { intercept, headers }),
    ]);
  });
  after(() => Promise.all([browser?.close(), stopHosts()]));
  beforeEach(async () => {
    ({ page } = await openPage(browser));
    await page.goto(site.url);
  });
  afterEach(() => page.close());

  describe('openHttp, on another origin,', () => {
    const hosts: Record<string, Quirks> = {
      'that exposes no header': { cors: 'always' },
      'that leaves CORS off its errors, and refuses HEAD': { cors: 'successes', refusesHead: true },
      'that answers every path with a page': { cors: 'always', missing: 'page' },
      'that ignores Range and compresses': { cors: 'always', ranges: 'ignored', compresses: true },
      'that takes ranges of compressed files': { cors: 'always', compresses: true },
    };
    for (const [habit, quirks] of Object.entries(hosts)) {
      it(`reads a host ${habit}, with no preflight`, async () => {
        const { url, requests } = await startHost(sample.folder, quirks);
        assert.equal(await open(`openHttp('${url}', { verify: true })`), undefined);
        await assertReadsAll();
        assert.ok(!requests.some(({ method }) => method === 'OPTIONS'));
      });
    }

    it('tells a refusal by CORS from a host that does not answer', async () => {
      const { url, quirks } = await startHost(sample.folder);
      assert.match(await open(`openHttp('${url}')`), /^StaticHostError cors .*Access-Control-Allow-Origin/);
      quirks.cors = 'always';
      assert.match(
        await open(`openHttp('${url}', { headers: { authorization: 'x' } })`),
        /^StaticHostError cors .*Allow-Headers/,
      );
      quirks.intercept = (_, response) => response.destroy();
      assert.match(await open(`openHttp('${url}')`), /^StaticHostError unreachable/);
    });

    it('follows a repack, though the host lets every file be cached for a year', async () => {
      const folder = sample.copy();
      const { url } = await startHost(folder, { cors: 'always', headers: { 'cache-control': 'max-age=31536000' } });
      await open(`openHttp('${url}', { verify: true })`);
      git(folder, ['repack', '-adq']);
      await assertReadsAll();
      await open(`openHttp('${url}', { verify: true, rescan: false })`);
      await assertReadsAll();
    });

    it('reads the layout of a bucket', async () => {
      const folder = tempFolder();
      await using bucket = await openBucket(`bucket:${folder}`, {
        create: true,
        largeBlobSize: 100_000,
        chunkSize: 65_536,
      });
      await using source = await openRepository(sample.folder);
      await copy(source, bucket);
      for (const labelsGzip of [false, true]) {
        await open(
          `openHttp('${(await startHost(folder, { cors: 'always', missing: 403, labelsGzip })).url}', { verify: true })`,
        );
        await assertReadsAll();
      }
    });
  });

  it("openHttp reads the page's own origin by a relative URL, though that compresses ranges", async () => {
    const root = tempFolder();
    sample.copy(path.join(root, 'a.git'));
    fs.cpSync(path.join(projectRoot, 'dist/browser'), root, { recursive: true });
    await page.goto((await startHost(root, { ...site.quirks, compresses: true })).url);
    assert.equal(await open("openHttp('a.git', { verify: true })"), undefined);
    await assertReadsAll();
  });

  describe('openFolder', () => {
    for (const method of ['webkitGetAsEntry', 'getAsFileSystemHandle']) {
      it(`reads a dropped folder through ${method}, while git touches and repacks it`, async () => {
        const top = tempFolder();
        const folder = sample.copy(path.join(top, '.git'));
        await inPage(`
          ondragover = (event) => event.preventDefault();
          globalThis.dropped = new Promise((resolve) => (ondrop = (event) => (event.preventDefault(), resolve(event.dataTransfer.items[0].${method}()))));`);
        const session = await page.context().newCDPSession(page);
        const data = { items: [], files: [top], dragOperationsMask: 1 };
        for (const type of ['dragEnter', 'dragOver', 'drop'])
          await session.send('Input.dispatchDragEvent', { type, x: 20, y: 20, data });
        for (const change of [() => fs.utimesSync(packOf(folder), 1, 1), () => git(folder, ['gc', '-q'])]) {
          assert.equal(await open('openFolder(await dropped, { verify: true })'), undefined);
          await inPage("await repo.resolve('HEAD~2')");
          change();
          await assertReadsAll();
        }
      });
    }

    it("reads reftables in the origin's private file system", async () => {
      const folder = sample.copy();
      convertToReftable(folder, [
        {
          refs: [
            { name: 'HEAD', target: 'refs/heads/x' },
            { name: 'refs/heads/x', hexsha: sample.tip },
          ],
        },
      ]);
      const { url } = await startHost(folder, { cors: 'always' });
      await inPage(`
        for (const file of ${JSON.stringify(filesUnder(folder))}) {
          let parent = await navigator.storage.getDirectory();
          const names = file.split('/');
          for (const name of names.slice(0, -1)) parent = await parent.getDirectoryHandle(name, { create: true });
          const handle = await parent.getFileHandle(names.at(-1), { create: true });
          await (await fetch('${url}' + file)).body.pipeTo(await handle.createWritable());
        }`);
      await open('openFolder(await navigator.storage.getDirectory(), { verify: true })');
      await assertReadsAll();
    });
  });
});
