// A delta that copies out of order, with too little memory to keep its base.
import assert from 'node:assert/strict';
import path from 'node:path';
import zlib from 'node:zlib';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import { launchChromium, openPage } from '../support/chromium.js';
import { copy } from '../support/delta.js';
import { initRepository } from '../support/git.js';
import { writePack } from '../support/pack-builder.js';
import { seededBytes } from '../support/random.js';
import { serveSite } from './site.js';

const BLOCKS = 24;
const BLOCK = 128 * KiB;

describe('in Chromium, a large shuffled delta', () => {
  let browser, site, folder, tip, page, errors;

  before(async () => {
    folder = initRepository({ bare: true });
    const data = seededBytes(1, BLOCKS * BLOCK).map((byte) => byte % 64);
    const delta = Array.from({ length: BLOCKS }, (_, n) => copy(((n * 17) % BLOCKS) * BLOCK, BLOCK));
    const entries = [
      { data, deflated: zlib.deflateSync(data, { level: 1 }) },
      { ofs: 0, delta },
    ];
    tip = writePack(path.join(folder, 'objects/pack'), entries).objects[1];
    [browser, site] = await Promise.all([launchChromium(), serveSite(folder)]);
  });
  after(() => Promise.all([browser?.close(), site?.close()]));

  beforeEach(async () => {
    ({ page, errors } = await openPage(browser));
    await page.goto(`${site.origin}/test/browser/programs/page.html`);
    await page.setInputFiles('input', folder);
    await page.evaluate(`(async () => {
      const { openFolder } = await import('/dist/browser/index.js');
      const { objects } = await openFolder(document.querySelector('input').files, { memory: ${16 * MiB}, verify: true });
      globalThis.root = await navigator.storage.getDirectory();
      globalThis.names = () => Array.fromAsync(root.keys());
      // Reads the first chunk. The stream fails at its end unless the content has the right hash.
      globalThis.begin = async () => {
        const reader = (await objects.stream('${tip.hexsha}')).stream.getReader();
        let size = 0;
        while (size < ${MiB}) size += (await reader.read()).value.length;
        const finish = async () => {
          for (let step; !(step = await reader.read()).done; ) size += step.value.length;
          return size;
        };
        return { finish, cancel: () => reader.cancel() };
      };
    })()`);
  });
  afterEach(async () => {
    await page.close();
    assert.deepEqual(errors, []);
  });

  const run = (code) => page.evaluate(`(async () => { ${code} })()`);

  it('keeps its base in a private file until it ends or is cancelled', async () => {
    const counts = await run(`
      const [one, other] = [await begin(), await begin()];
      const counts = [(await names()).length, await one.finish(), (await names()).length];
      await other.cancel();
      return [...counts, (await names()).length];`);
    assert.deepEqual(counts, [2, BLOCKS * BLOCK, 1, 0]);
  });

  it("removes a file that a closed page left, and none of the user's", async () => {
    const left = await run(`
      for (const name of ['gitdb-ts-temp-1', 'mine']) await root.getFileHandle(name, { create: true });
      await (await begin()).finish();
      return names();`);
    assert.deepEqual(left, ['mine']);
  });

  it('seeks in the base instead when the quota is full', async () => {
    const session = await page.context().newCDPSession(page);
    await session.send('Storage.overrideQuotaForOrigin', { origin: site.origin, quotaSize: MiB });
    const outcome = await run('const stream = await begin(); return [await names(), await stream.finish()];');
    assert.deepEqual(outcome, [[], BLOCKS * BLOCK]);
  });

  it('goes on when the file is deleted under it', async () => {
    const size = await run(`
      const stream = await begin();
      await root.removeEntry((await names())[0]);
      return stream.finish();`);
    assert.equal(size, BLOCKS * BLOCK);
  });
});
