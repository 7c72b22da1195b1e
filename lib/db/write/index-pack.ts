import type { Bytes } from '../../../streams/bytes/bytes.js';
import { checkDatabase } from '../../object/arguments.js';
import { InvalidArgument } from '../../object/errors.js';
import type { Resources } from '../../pack/resources.js';
import { ObjectDBW } from '../object-db-w.js';
import type { IndexedPack, IndexPackOptions } from './index-pack-options.js';

/**
 * Validates a pack and computes the id of each object, like `git index-pack`. With `store`, adds the pack to that
 * store; otherwise writes its index to a file.
 * @param source The path of a pack or, with `store`, its bytes in chunks of any size.
 */
export async function indexPack(source: string | Bytes, options: IndexPackOptions = {}): Promise<IndexedPack> {
  const { store, output, objectFormat, check } = options;
  if (store === undefined) {
    if (typeof source !== 'string') throw new InvalidArgument('a pack that is not in a file needs the option store');
    const checkIndexed = async (index: string, resources: Resources): Promise<void> => {
      const { withIncoming } = await import('./quarantine.js');
      await withIncoming({ pack: { path: source }, index: { path: index } }, resources, check!);
    };
    return (await import('../../pack/indexer/index-file.js')).indexFile(source, options, check && checkIndexed);
  }
  checkDatabase(store, 'store');
  if (!(store instanceof ObjectDBW)) throw new InvalidArgument('store must be a database that can be written to');
  if (output !== undefined) throw new InvalidArgument('output and store cannot be used together');
  if (objectFormat !== undefined && objectFormat !== store.objectFormat) {
    throw new InvalidArgument(`the store's object format is ${store.objectFormat}, not ${objectFormat}`);
  }
  store.lookup.checkOpen();
  // A Readable that fails while the module loads would otherwise crash the process. Reading it rethrows the error.
  (source as Partial<NodeJS.EventEmitter> | null)?.on?.('error', () => {});
  const write = async (signal: AbortSignal): Promise<IndexedPack> =>
    (await import('./store-pack.js')).storePack(store, source, { ...options, signal });
  return store.trackWrite(store.withCloseSignal(options.signal, write));
}
