// URLs, cursors and headers of the web pages. None may make the server fail.
import assert from 'node:assert/strict';
import { outcomes } from '../frame.js';
import { mutate } from '../mutate.js';
import { history } from '../samples.js';
import { serveSite, stopSites } from '../../web/support.js';

const words = ['/', '/-/', '..', '...', '%', '%2F', '%5E', '%FF', '~', '@', '?', '&', '=', '-', '.', '0', '9999999999'];
/** Node's client refuses the other bytes. */
const printable = (bytes) => bytes.toString('latin1').replace(/[^!-~]/g, '');

export function samples() {
  const { folder, ids } = history('sha1');
  const cursor = `cursor=1.1.${ids[4]}`;
  const pages = [
    'tree/main/src?limit=1',
    `blob/main/src/a.c?${cursor}`,
    `blame/main/src/a.c?${cursor}`,
    `log/v1.0~1?${cursor}`,
  ]
    .concat(`commit/${ids[4].slice(0, 8)}%5E`, 'compare/v1.0...main', 'refs?type=tag&cursor=YQ', `object/${ids[4]}`)
    .concat('search?q=a&type=code&path=src&ext=c&rev=main', 'raw/main/src/a.c', 'archive/main.tar.gz');
  return pages.map((page) => ({ folder, bytes: Buffer.from(page) }));
}

export async function run({ folder, bytes }, random) {
  const damaged = (text) => printable(mutate(Buffer.from(text), random, { words })).slice(0, 2000);
  const headers = { Range: damaged('bytes=1-5'), Accept: damaged('text/html;q=0.5,application/json') };
  const { get, records } = await serveSite(folder);
  const { status } = await get(`/-/${random.oneIn(4) ? bytes : damaged(bytes)}`, headers).finally(stopSites);
  assert.ok(status < 500, records[0]?.error?.stack);
  outcomes[status < 400 ? 'values' : 'refusals']++;
}
