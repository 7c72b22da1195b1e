// Verifies .bitmap, .rev, .mtimes, multi-pack-index and commit-graph files. They hold no objects, but git trusts them,
// so a corrupt one makes it give wrong answers.
import path from 'node:path';
import { pace, STEPS_PER_PACE } from '../../../streams/async/pacing.js';
import { MalformedData } from '../../../streams/errors.js';
import { readIfPresent, statIfPresent } from '../../../streams/fs/files.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { HEADER_LENGTH as BITMAP_HEADER_LENGTH } from '../../pack/format/bitmap/bitmap-file.js';
import { ChecksumPass } from '../../pack/format/checksum.js';
import { ChunkFile, HASH_VERSION } from '../../pack/format/chunk-file.js';
import { reverseIndexChunks } from '../../pack/format/idx-writer.js';
import { decodeMtimes } from '../../pack/format/mtimes.js';
import { MultiPackIndex } from '../../pack/format/multi-pack-index.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import { MULTI_PACK_INDEX } from '../packs/midx-router.js';
import type { Layer } from './auxiliary-files.js';

const GRAPH_HEADER_LENGTH = 8;

export interface AuxiliaryCheck {
  readonly resources: Resources;
  /** Verify only the checksums. */
  readonly crcOnly: boolean;
  readonly signal?: AbortSignal | undefined;
  /** Base paths of the packs known to be corrupt. Nothing is compared against these. */
  readonly damaged: ReadonlySet<string>;
  report(error: unknown): void;
}

type InspectFile = (source: ByteSource, checksum: string) => Promise<void> | void;

export async function checkPackAuxiliaryFiles(base: string, check: AuxiliaryCheck): Promise<void> {
  const pack = IndexedPackReader.ofFiles(base, check.resources);
  const shouldCompare = !check.crcOnly && !check.damaged.has(base);
  try {
    await checkFile({ file: `${base}.bitmap` }, check, (source) =>
      shouldCompare ? compareBitmapHeader(source, pack) : undefined,
    );
    await checkFile({ file: `${base}.rev` }, check, (source) =>
      shouldCompare ? compareReverseIndex(source, pack) : undefined,
    );
    await checkFile({ file: `${base}.mtimes` }, check, ({ name }) =>
      shouldCompare ? compareMtimes(name, pack) : undefined,
    );
  } finally {
    pack.close();
  }
}

export function compareReverseIndex(source: ByteSource, { layout, index, resources }: IndexedPackReader): void {
  let at = 0;
  for (const chunk of reverseIndexChunks(layout.positions, index.packChecksum(), resources.format)) {
    if (at + chunk.length > source.size || !source.view(at, chunk.length).equals(chunk)) break;
    at += chunk.length;
  }
  if (at === 0 || at !== source.size) throw new CorruptObject(source.name, at, 'it does not match its pack');
}

function compareBitmapHeader(source: ByteSource, { index }: IndexedPackReader): void {
  const checksum = index.packChecksum();
  const isComplete = source.size >= BITMAP_HEADER_LENGTH + checksum.length;
  if (isComplete && source.view(BITMAP_HEADER_LENGTH, checksum.length).equals(checksum)) return;
  throw new MalformedData('it does not match its pack');
}

function compareMtimes(file: string, { index, resources }: IndexedPackReader): void {
  const bytes = readIfPresent(file);
  if (!bytes || decodeMtimes(bytes, index.count, index.packChecksum(), resources.format)) return;
  throw new MalformedData('it does not match its pack');
}

export function checkMidxLayer(layer: Layer, objectsDir: string, check: AuxiliaryCheck): Promise<void> {
  return checkFile(layer, check, async (source, checksum) => {
    for (const extension of ['bitmap', 'rev']) {
      await checkFile(
        { file: path.join(path.dirname(layer.file), `${MULTI_PACK_INDEX}-${checksum}.${extension}`) },
        check,
      );
    }
    const index = new MultiPackIndex(source, check.resources.format);
    const bases = index.packNames.map((name) => path.join(objectsDir, 'pack', name));
    const missing = bases.find((base) => !statIfPresent(`${base}.pack`) || !statIfPresent(`${base}.idx`));
    if (missing) throw new MalformedData(`it lists ${path.basename(missing)}, which is missing`);
    if (!check.crcOnly) await compareOffsets(index, bases, check);
  });
}

async function compareOffsets(index: MultiPackIndex, bases: readonly string[], check: AuxiliaryCheck): Promise<void> {
  const packs = bases.map((base) => IndexedPackReader.ofFiles(base, check.resources));
  try {
    for (let position = 0; position < index.ids.count; position++) {
      if (position % STEPS_PER_PACE === 0) await pace(check.signal);
      const binsha = index.ids.slice(position, position + 1);
      if (index.ids.search(binsha) !== position) throw new MalformedData('its ids are out of order');
      const { pack, offset } = index.locationAt(position);
      if (check.damaged.has(bases[pack]!) || (packs[pack] && hasEntry(packs[pack], binsha, offset))) continue;
      throw new MalformedData(`it has the wrong place for ${binsha.toString('hex')}`);
    }
  } finally {
    for (const pack of packs) pack.close();
  }
}

/** Whether the index lists the object at this offset. A pack may contain the same object twice. */
function hasEntry(pack: IndexedPackReader, binsha: Buffer, offset: number): boolean {
  if (pack.offsetOf(binsha) === offset) return true;
  const { start, end } = pack.index.ids.rangeOf(binsha.toString('hex', 0, binsha.length - 1));
  for (let position = start; position < end; position++) if (pack.index.offsetAt(position) === offset) return true;
  return false;
}

/** Git assumes that every commit in the commit-graph exists, so this checks that they do. */
export function checkCommitGraphLayer(layer: Layer, db: ObjectDBR, check: AuxiliaryCheck): Promise<void> {
  const { format } = check.resources;
  return checkFile(layer, check, async (source) => {
    const header = Buffer.from(source.view(0, GRAPH_HEADER_LENGTH));
    if (header.toString('latin1', 0, 5) !== 'CGPH\x01' || header[5] !== HASH_VERSION[format]) {
      throw new MalformedData('its version or hash is not supported');
    }
    const ids = new ChunkFile(source, format, GRAPH_HEADER_LENGTH, header[6]!).ids();
    if (check.crcOnly || check.damaged.size > 0) return;
    for (let position = 0; position < ids.count; position++) {
      check.signal?.throwIfAborted();
      const binsha = ids.slice(position, position + 1);
      if (!(await db.hasObject(binsha)))
        throw new MalformedData(`it lists ${binsha.toString('hex')}, which is missing`);
    }
  });
}

/** Verifies the trailer checksum, then calls `inspect`. A missing file is skipped. */
async function checkFile({ file, checksum }: Layer, check: AuxiliaryCheck, inspect?: InspectFile): Promise<void> {
  const { resources, signal } = check;
  let source: ByteSource | undefined;
  let inode: number | undefined;
  try {
    if ((inode = statIfPresent(file)?.ino) === undefined) return;
    source = resources.open(file);
    if (source.size < resources.idLength) throw new MalformedData('the file is cut short');
    const actual = (await new ChecksumPass(source, resources.format, signal).finish()).toString('hex');
    if (checksum !== undefined && checksum !== actual)
      throw new MalformedData('its checksum is not the one in its name');
    await inspect?.(source, actual);
  } catch (thrown) {
    const error = locateError(thrown, file, 0);
    // Ignore corruption if the file has since been removed or replaced, as a concurrent repack does.
    if (!(error instanceof CorruptObject) || statIfPresent(file)?.ino === inode) check.report(error);
  } finally {
    source?.close();
  }
}
