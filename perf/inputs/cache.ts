import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Increment this when a generator's output changes. */
const VERSION = 1;

const ROOT = path.resolve(
  process.env.GITDB_BENCH_CACHE ||
    path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'gitdb-ts-bench'),
  `v${VERSION}`,
);

/** A folder that `fill` makes once and later runs reuse. An interrupted `fill` leaves nothing under that name. */
export async function cached(name: string, fill: (folder: string) => void | Promise<void>): Promise<string> {
  const folder = path.join(ROOT, name);
  if (fs.existsSync(folder)) return folder;
  console.error(`Generating ${folder}, once`);
  fs.mkdirSync(ROOT, { recursive: true });
  const tempFolder = fs.mkdtempSync(`${folder}.draft-`);
  process.on('exit', () => fs.rmSync(tempFolder, { recursive: true, force: true, maxRetries: 3 })).setMaxListeners(0);
  await fill(tempFolder);
  // Another benchmark may have created it first.
  if (!fs.existsSync(folder)) fs.renameSync(tempFolder, folder);
  return folder;
}
