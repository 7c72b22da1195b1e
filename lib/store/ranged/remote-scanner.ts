import { whenResident } from '../../../streams/async/fetch-and-retry.js';
import { ignore } from '../../../streams/tolerate.js';
import { CorruptObject } from '../../object/errors.js';
import type { ScannedObject, ScannerOptions } from '../../object/read-results.js';
import { typeOfKind } from '../../pack/format/entry.js';
import type { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Scanner } from '../object-source.js';
import type { PackSource } from '../pack-source.js';
import type { BlockCache } from './block-cache.js';
import type { RemoteFile } from './remote-file.js';

export interface RemotePackFiles {
  /** That of the pack. */
  readonly name: string;
  /** Roughly how many objects it holds. */
  readonly count: number;
  readonly index: RemoteFile;
  /** May throw `NotResident`, so that a pack is opened only when its index has a wanted object. */
  readonly pack: () => RemoteFile;
  /** Set if neither file can ever be replaced. */
  readonly skipIndexCheck?: boolean;
}

type Batches<T> = AsyncIterable<T, void> | Iterable<T, void>;

/**
 * The local scanner cannot be retried from its start, so the whole pack is fetched first. A pack that the cache cannot
 * hold is read entry by entry instead.
 */
export function remoteScanner(
  { pack, scanner: local }: PackSource,
  files: RemotePackFiles,
  cache: BlockCache,
): Scanner {
  // `contains` is called until the scan ends, so the index stays pinned while any scan pins this pack.
  const releases: (() => void)[] = [];
  let pins = 0;
  async function* scan<T>(
    whole: () => Batches<T>,
    piecemeal: () => Batches<T>,
    signal?: AbortSignal,
  ): AsyncGenerator<T, void> {
    releases.push(await files.index.pinAll(signal));
    const file = await whenResident(files.pack);
    if (!cache.canPin(file.size)) return yield* piecemeal();
    const release = await file.pinAll(signal);
    try {
      yield* whole();
    } finally {
      release();
    }
  }
  return {
    count: () => files.count,
    pin: () => {
      pins++;
      return () => --pins === 0 && releases.splice(0).forEach((release) => release());
    },
    contains: (binsha) => local.contains(binsha),
    batches: (options) =>
      scan(
        () => local.batches(options),
        () => objectsInPackOrder(pack, options),
        options.signal,
      ),
    storageBatches: () =>
      scan(
        () => local.storageBatches!(),
        () => idsInPackOrder(pack),
      ),
  };
}

async function* objectsInPackOrder(
  pack: IndexedPackReader,
  { types }: ScannerOptions,
): AsyncGenerator<Iterable<ScannedObject | undefined>, void> {
  const { index, entries, layout, resources } = await whenResident(() => pack.layout && pack);
  const readAt = (rank: number): ScannedObject | undefined => {
    const [offset, binsha] = [layout.offsets[rank]!, index.idAt(layout.positions[rank]!)];
    try {
      if (types && !types.has(typeOfKind(entries.kindAt(offset)))) return undefined;
      const { type, data } = entries.readAt(offset, resources.inMemoryLimit);
      return data ? { binsha, type, data } : { binsha };
    } catch (error) {
      return ignore([CorruptObject], error) ?? { binsha };
    }
  };
  for (let rank = 0; rank < index.count; rank++) yield [await whenResident(() => readAt(rank))];
}

async function* idsInPackOrder(pack: IndexedPackReader): AsyncGenerator<Iterable<Buffer>, void> {
  const { index, layout } = await whenResident(() => pack.layout && pack);
  for (let rank = 0; rank < index.count; rank++) yield [index.idAt(layout.positions[rank]!)];
}
