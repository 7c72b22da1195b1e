// What the repositories of `openHttp` and `openFolder` have in common, whatever their layout.
import { ObjectDBW } from '../../db/object-db-w.js';
import type { DatabaseOptions } from '../../db/options.js';
import { UnsupportedOperation } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import type { ObjectReader } from '../../object/read-parsed.js';
import { Resources } from '../../pack/resources.js';
import { RefStore } from '../../refs/ref-store.js';
import type { RefView, ViewScope } from '../../refs/view.js';
import { BlockCache } from '../../store/ranged/block-cache.js';
import type { FetchContext } from '../../store/ranged/remote-file.js';
import type { SourceSet } from '../../store/source-set.js';
import { MemoryBlocks } from './memory-blocks.js';
import type { RangeFolder } from './range-folder.js';

/** The options of `openRepository` that mean something for a repository that is only read. */
export type ReadOnlyOptions = Pick<DatabaseOptions, 'memory' | 'maxReadSize' | 'maxDeltaChunks' | 'verify' | 'rescan'>;

export interface FolderContext extends FetchContext {
  readonly folder: RangeFolder;
  /** Frees the caches. */
  readonly close: () => Promise<void>;
}

/** How many files or ranges are read at once. */
export const CONCURRENCY = 8;
/** The usual caches shrink to this, which leaves room for fetched bytes. */
const CACHE_SHARE = 3 / 8;
const INDEX_SHARE = 1 / 4;

export function contextOf(folder: RangeFolder, objectFormat: ObjectFormat, options: ReadOnlyOptions): FolderContext {
  const resources = new Resources({ ...options, objectFormat }, CACHE_SHARE);
  // Under a ceiling, half is left for the tables of a walk.
  const memory = resources.memoryBudget.isCeiling ? resources.memory / 2 : resources.memory;
  const cacheOf = (share: number): BlockCache => new BlockCache(memory * share, new MemoryBlocks(folder.blockSize));
  const [blocks, indexBlocks] = [cacheOf(folder.cacheShare), cacheOf(INDEX_SHARE)];
  const close = (): Promise<void> => blocks.close().then(() => indexBlocks.close());
  return { folder, resources, blocks, indexBlocks, settings: { concurrency: CONCURRENCY }, close };
}

function refuseWrite({ name }: RangeFolder): never {
  throw new UnsupportedOperation(`${name} is open for reading only; write to a MemoryDB`);
}

export class ReadOnlyObjectDB extends ObjectDBW {
  readonly #context: FolderContext;

  constructor(context: FolderContext, sourceSet: SourceSet, options: ReadOnlyOptions) {
    super(sourceSet, () => refuseWrite(context.folder), context.resources, options);
    this.#context = context;
  }

  override updateCache(force = false): Promise<boolean> {
    this.#context.folder.forget?.();
    return super.updateCache(force);
  }

  /** Aborts reads first: closing waits for open streams, which an unresponsive host would stall. */
  override close(): Promise<void> {
    this.#context.folder.close?.();
    return super.close();
  }

  // Synchronous reads would work only on a cache hit, so they always throw.
  override hasObjectSync(): never {
    return this.#refuseSync();
  }

  override infoSync(): never {
    return this.#refuseSync();
  }

  override readSync(): never {
    return this.#refuseSync();
  }

  #refuseSync(): never {
    this.lookup.checkOpen();
    throw new UnsupportedOperation(
      `${this.#context.folder.name} cannot be read synchronously; use the asynchronous method`,
    );
  }
}

export type ViewLoader = (scope: ViewScope) => Promise<RefView>;

export class ReadOnlyRefStore extends RefStore {
  readonly #folder: RangeFolder;
  readonly #load: ViewLoader;

  constructor(folder: RangeFolder, objects: ObjectReader, load: ViewLoader) {
    super(objects);
    this.#folder = folder;
    this.#load = load;
  }

  protected openView(scope: ViewScope): Promise<RefView> {
    return this.#load(scope);
  }

  protected commit(): never {
    return refuseWrite(this.#folder);
  }
}
