import path from 'node:path';
import { MalformedData } from '../../../streams/errors.js';
import { isStoredCopyError } from '../../object/errors.js';
import { MultiPackIndex } from '../../pack/format/multi-pack-index.js';
import { buildOrClose } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import type { LocalPack } from './local-pack.js';

export const MULTI_PACK_INDEX = 'multi-pack-index';

/**
 * Uses the multi-pack-index to choose which pack to search. A stale or corrupt one makes lookups slower, never wrong.
 */
export class MidxRouter {
  readonly #index: MultiPackIndex;
  readonly #covered: readonly (LocalPack | undefined)[];
  readonly #uncovered: readonly LocalPack[];
  #failed = false;

  private constructor(index: MultiPackIndex, packs: ReadonlyMap<string, LocalPack>) {
    const names = new Set(index.packNames);
    this.#index = index;
    this.#covered = index.packNames.map((name) => packs.get(name));
    this.#uncovered = [...packs].filter(([name]) => !names.has(name)).map(([, pack]) => pack);
  }

  static open(folder: string, packs: ReadonlyMap<string, LocalPack>, resources: Resources): MidxRouter | undefined {
    try {
      const source = resources.open(path.join(folder, MULTI_PACK_INDEX));
      return buildOrClose(source, () => new MidxRouter(new MultiPackIndex(source, resources.format), packs));
    } catch (error) {
      if (isStoredCopyError(error)) return undefined;
      throw error;
    }
  }

  /**
   * Returns the packs to search, in order. The one that the index names is followed by the rest, in case its copy is
   * corrupt.
   */
  route(binsha: Buffer, all: readonly LocalPack[]): Iterable<LocalPack> {
    try {
      if (this.#failed) return all;
      const packNumber = this.#index.packOf(binsha);
      if (packNumber < 0) return this.#index.isIntact() ? this.#uncovered : all;
      const pack = this.#covered[packNumber];
      return pack ? firstThenAll(pack, all) : all;
    } catch (error) {
      if (!isStoredCopyError(error) && !(error instanceof MalformedData)) throw error;
      this.#failed = true;
      return all;
    }
  }

  close(): void {
    this.#index.source.close();
  }
}

function* firstThenAll(first: LocalPack, all: readonly LocalPack[]): Generator<LocalPack> {
  yield first;
  for (const pack of all) if (pack !== first) yield pack;
}
