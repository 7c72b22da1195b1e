import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectFormat } from '../../object/id.js';
import type { IndexForm } from '../../pack/format/idx-writer.js';
import type { PackLimitOptions } from '../../pack/indexer/limits.js';
import type { FileSharing } from '../../pack/staging/staged-index.js';
import { ObjectDBW } from '../object-db-w.js';
import type { IncomingDB } from './quarantine.js';

export interface IndexPackOptions extends PackLimitOptions, OperationOptions {
  /** Where the pack goes. No reader sees any of it until all of it has checked out. */
  readonly store?: ObjectDBW | undefined;
  /** With a store: whether a thin pack is completed from it, or refused. Default true. */
  readonly thin?: boolean | undefined;
  /** Without a store: where the index goes. Default: beside the pack. */
  readonly output?: string | undefined;
  /** Default: the store's, or `sha1`. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** The calling one included. Default: the store's, or the cores, up to 4. */
  readonly threads?: number | undefined;
  /** @internal Sees the completed pack alone, before any of it is visible. It throws to refuse the pack. */
  readonly check?: ((incoming: IncomingDB) => Promise<void>) | undefined;
  /** @internal The store only completes the pack, which goes to these files instead. */
  readonly saveAs?: { readonly pack: string; readonly index: string } | undefined;
  /** @internal For files that are not the store's own. */
  readonly sharing?: FileSharing | undefined;
  /** @internal Only for files in git's own format. */
  readonly indexForm?: IndexForm | undefined;
  /** @internal With a store: takes whatever follows the pack's checksum, which is otherwise a fault. Pieces are lent. */
  readonly onRest?: ((piece: Buffer) => Promise<void> | void) | undefined;
  /** @internal Runs once the pack is visible, while no gc may drop it. */
  readonly whileKept?: (() => Promise<void>) | undefined;
}

export interface IndexedPack {
  /** The hash, in hex, that ends the pack and that git names it by. */
  readonly checksum: string;
  /** Entries, with any that completed a thin pack. */
  readonly objects: number;
  /** The path of the pack, if it is kept as a file on this machine. */
  readonly file?: string;
}
