// Usage: blob <library> <id> <size>. Chromium picks the current folder, and the library's program
// reads a blob from it. Prints the hash that the page made of it, and the page's peak memory.
import fs from 'node:fs';
import path from 'node:path';
import type { Browser } from 'playwright-core';
import { KiB } from '../../../streams/bytes/bytes.js';
import { launchWithProfile } from '../../../test/support/chromium.js';
import { SOURCE } from '../../paths.js';
import type { Answer } from '../../workload.js';
import { bundle } from './bundle.js';

/** Chromium says which processes run pages, and Linux how large each has been. */
async function peakOfPage(browser: Browser): Promise<number> {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
  const peakOf = (id: number): number =>
    Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${id}/status`, 'utf8'))![1]);
  return KiB * Math.max(...processInfo.filter(({ type }) => type === 'renderer').map(({ id }) => peakOf(id)));
}

const [library, id, size] = process.argv.slice(2);
const program = await bundle(`${library}-blob`);
const context = await launchWithProfile();
try {
  const page = await context.newPage();
  // Every request is answered here, so no server is needed.
  await page.route('**', (route) => {
    const { pathname } = new URL(route.request().url());
    if (pathname === '/program.js') return route.fulfill({ contentType: 'text/javascript', body: program });
    if (pathname !== '/') return route.fulfill({ path: path.join(SOURCE, '..', pathname) });
    const body =
      '<input type="file" webkitdirectory><script src="/node_modules/hash-wasm/dist/sha1.umd.min.js"></script>';
    return route.fulfill({ contentType: 'text/html', body });
  });
  await page.goto('http://localhost/');
  await page.setInputFiles('input', process.cwd());
  const digest = await page.evaluate<string>(`(async () => {
    const { chunksOf } = await import('/program.js');
    const hash = (await hashwasm.createSHA1()).update('blob ${size}\\0');
    for await (const chunk of chunksOf(document.querySelector('input').files, '${id}')) hash.update(chunk);
    return hash.digest();
  })()`);
  const sizes = process.platform === 'linux' ? { "page's peak": await peakOfPage(context.browser()!) } : undefined;
  console.log(JSON.stringify({ digest, sizes } satisfies Answer));
} finally {
  await context.close();
}
