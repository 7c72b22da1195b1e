// What killed writers leave behind. A file's name only makes it a candidate: what it holds decides whether it may go.
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { pace } from '../../../streams/async/pacing.js';
import { systemCodeOf } from '../../../streams/errors.js';
import { ifPresent, readIfPresent } from '../../../streams/fs/files.js';
import { readStart } from '../../gitdir/small-files.js';
import { createHash } from '../../object/hash.js';
import type { ObjectFormat } from '../../object/id.js';
import type { IdSet } from '../../object/id-set.js';
import { PACK_HEADER_LENGTH } from '../../pack/format/entry.js';
import type { DeletionRule } from '../../repo/gc/deletion-rule.js';
import type { FolderRepository } from '../folder-repository.js';
import { filesIn, looseFoldersIn, removeFiles } from './paths.js';

/** No writer that is still alive leaves its file alone for this long. */
const STALE_MILLISECONDS = 24 * 3600_000;
const TEMPORARY = /^\.?tmp[_-]/;
const COMPANION = /^(?!multi-pack-index).*\.(idx|rev|bitmap|mtimes)$/;
/** How an index, reverse index, bitmap, times file, multi-pack-index, commit-graph and `info/packs` begin. */
const WITHOUT_OBJECTS = /^(\xfftOc|RIDX|BITM|MTME|MIDX|CGPH|P \S+\.pack\n)/;

interface Leftover {
  readonly file: string;
  readonly modified: number;
  /** The objects in it; `undefined` if we cannot tell, as with part of a pack. */
  readonly ids: readonly Buffer[] | undefined;
}

/** Whether git may yet give this pack its final name. Until then, it reads it like any other. */
export function isPackInProgress(file: string, modified: number): boolean {
  return TEMPORARY.test(path.basename(file)) && Date.now() - modified <= STALE_MILLISECONDS;
}

/** Removes those that the rule lets go, and returns how many are left. */
export async function removeLeftovers(
  { layout, db }: FolderRepository,
  known: IdSet,
  rule: DeletionRule,
): Promise<number> {
  let left = 0;
  for (const { file, modified, ids } of await findLeftovers(layout.objectsDir, db.objectFormat)) {
    const isSpare = ids?.every((binsha) => rule.hasCopy(known.find(binsha)));
    if (isSpare || (await rule.allowsAnything(modified, db))) removeFiles([file]);
    else left++;
  }
  return left;
}

/** The stale temporary files, the companions of packs that are gone, and our own stale `.keep` files. */
async function findLeftovers(objectsDir: string, format: ObjectFormat): Promise<Leftover[]> {
  const packFolder = path.join(objectsDir, 'pack');
  const candidates = new Set(filesIn(packFolder, COMPANION));
  for (const folder of [objectsDir, packFolder, ...looseFoldersIn(objectsDir)]) {
    await pace();
    for (const file of filesIn(folder, TEMPORARY)) candidates.add(file);
  }
  const found: Leftover[] = [];
  for (const file of candidates) {
    const modified = timeIfStale(file);
    if (modified !== undefined && !belongsToPack(file)) found.push({ file, modified, ids: await idsIn(file, format) });
  }
  for (const file of filesIn(packFolder, /\.keep$/)) {
    // Taking a pack in guards it with a `.keep` until the refs have moved.
    const modified = timeIfStale(file);
    if (modified !== undefined && /^gitdb \d+\n$/.test(String(readIfPresent(file))))
      found.push({ file, modified, ids: [] });
  }
  return found;
}

function timeIfStale(file: string): number | undefined {
  const stats = lstatIfPresent(file);
  return stats?.isFile() && Date.now() - stats.mtimeMs > STALE_MILLISECONDS ? stats.mtimeMs : undefined;
}

/** A pack is never a leftover, even without an index. A link to one counts, since its disk may come back. */
function belongsToPack(file: string): boolean {
  return /\.\w+$/.test(file) && lstatIfPresent(file.replace(/\w+$/, 'pack')) !== undefined;
}

async function idsIn(file: string, format: ObjectFormat): Promise<Buffer[] | undefined> {
  const start = readStart(file)?.toString('latin1') ?? '';
  if (start === '' || WITHOUT_OBJECTS.test(start)) return [];
  if (start.startsWith('PACK')) return start.length <= PACK_HEADER_LENGTH ? [] : undefined;
  const hash = createHash(format);
  try {
    await pipeline(fs.createReadStream(file), zlib.createInflate(), async (chunks: AsyncIterable<Buffer>) => {
      for await (const chunk of chunks) hash.update(chunk);
    });
    return [hash.digest()];
  } catch (error) {
    // A loose object that was cut short is no object.
    return systemCodeOf(error) === 'Z_BUF_ERROR' ? [] : undefined;
  }
}

function lstatIfPresent(file: string): fs.Stats | undefined {
  return ifPresent('examine', file, () => fs.lstatSync(file, { throwIfNoEntry: false }));
}
