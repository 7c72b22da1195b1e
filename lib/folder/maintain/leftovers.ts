// Removes the files that killed writers leave behind. The name only makes a file a candidate; its content decides
// whether it can be deleted.
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { pace } from '../../../streams/async/pacing.js';
import { systemCodeOf } from '../../../streams/errors.js';
import { ifPresent, readIfPresent } from '../../../streams/fs/files.js';
import { readFileStart } from '../../gitdir/small-files.js';
import { createHash } from '../../object/hash.js';
import type { ObjectFormat } from '../../object/id.js';
import type { IdSet } from '../../object/id-set.js';
import { PACK_HEADER_LENGTH } from '../../pack/format/entry.js';
import type { DeletionRule } from '../../repo/gc/deletion-rule.js';
import type { FolderRepository } from '../folder-repository.js';
import { filesIn, looseFoldersIn, removeFiles } from './paths.js';

/** A live writer never leaves its file unmodified for this long. */
const STALE_MILLISECONDS = 24 * 3600_000;
const TEMPORARY_NAME = /^\.?tmp[_-]/;
const AUXILIARY_NAME = /^(?!multi-pack-index).*\.(idx|rev|bitmap|mtimes)$/;
/** Signatures of .idx, .rev, .bitmap, .mtimes, multi-pack-index, commit-graph and `info/packs` files. */
const NON_OBJECT_SIGNATURE = /^(\xfftOc|RIDX|BITM|MTME|MIDX|CGPH|P \S+\.pack\n)/;

interface Leftover {
  readonly file: string;
  readonly modified: number;
  /** The objects in the file; `undefined` if unknown, as for a partial pack. */
  readonly ids: readonly Buffer[] | undefined;
}

/** Whether this is a temporary pack that git may still rename. Until then, git reads it like any other pack. */
export function isPackInProgress(file: string, modified: number): boolean {
  return TEMPORARY_NAME.test(path.basename(file)) && Date.now() - modified <= STALE_MILLISECONDS;
}

/** Removes the leftover files that `rule` allows to be deleted, and returns how many remain. */
export async function removeLeftovers(
  { layout, db }: FolderRepository,
  known: IdSet,
  rule: DeletionRule,
): Promise<number> {
  let remaining = 0;
  for (const { file, modified, ids } of await findLeftovers(layout.objectsDir, db.objectFormat)) {
    const isRedundant = ids?.every((binsha) => rule.hasIntactCopy(known.find(binsha)));
    if (isRedundant || (await rule.mayDeleteUnknownFile(modified, db))) removeFiles([file]);
    else remaining++;
  }
  return remaining;
}

/** Finds stale temporary files, auxiliary files whose pack is gone, and stale `.keep` files that we wrote. */
async function findLeftovers(objectsDir: string, format: ObjectFormat): Promise<Leftover[]> {
  const packFolder = path.join(objectsDir, 'pack');
  const candidates = new Set(filesIn(packFolder, AUXILIARY_NAME));
  for (const folder of [objectsDir, packFolder, ...looseFoldersIn(objectsDir)]) {
    await pace();
    for (const file of filesIn(folder, TEMPORARY_NAME)) candidates.add(file);
  }
  const found: Leftover[] = [];
  for (const file of candidates) {
    const modified = mtimeIfStale(file);
    if (modified !== undefined && !belongsToPack(file)) found.push({ file, modified, ids: await idsIn(file, format) });
  }
  for (const file of filesIn(packFolder, /\.keep$/)) {
    // `adoptPack` protects a new pack with a `.keep` file until the refs are updated.
    const modified = mtimeIfStale(file);
    if (modified !== undefined && /^gitdb \d+\n$/.test(String(readIfPresent(file))))
      found.push({ file, modified, ids: [] });
  }
  return found;
}

function mtimeIfStale(file: string): number | undefined {
  const stats = lstatIfPresent(file);
  return stats?.isFile() && Date.now() - stats.mtimeMs > STALE_MILLISECONDS ? stats.mtimeMs : undefined;
}

/** A pack is never a leftover, even without an index. A dangling symlink counts too: its disk may be mounted again. */
function belongsToPack(file: string): boolean {
  return /\.\w+$/.test(file) && lstatIfPresent(file.replace(/\w+$/, 'pack')) !== undefined;
}

async function idsIn(file: string, format: ObjectFormat): Promise<Buffer[] | undefined> {
  const start = readFileStart(file)?.toString('latin1') ?? '';
  if (start === '' || NON_OBJECT_SIGNATURE.test(start)) return [];
  if (start.startsWith('PACK')) return start.length <= PACK_HEADER_LENGTH ? [] : undefined;
  const hash = createHash(format);
  try {
    await pipeline(fs.createReadStream(file), zlib.createInflate(), async (chunks: AsyncIterable<Buffer>) => {
      for await (const chunk of chunks) hash.update(chunk);
    });
    return [hash.digest()];
  } catch (error) {
    // A truncated loose object holds nothing to preserve.
    return systemCodeOf(error) === 'Z_BUF_ERROR' ? [] : undefined;
  }
}

function lstatIfPresent(file: string): fs.Stats | undefined {
  return ifPresent('examine', file, () => fs.lstatSync(file, { throwIfNoEntry: false }));
}
