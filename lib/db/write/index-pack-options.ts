import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectFormat } from '../../object/id.js';
import type { IndexForm } from '../../pack/format/idx-writer.js';
import type { PackLimitOptions } from '../../pack/indexer/limits.js';
import type { FileSharing } from '../../pack/staging/staged-index.js';
import { ObjectDBW } from '../object-db-w.js';
import type { IncomingDB } from './quarantine.js';

export interface IndexPackOptions extends PackLimitOptions, OperationOptions {
  /** The database to add the pack to. Readers see none of it until all of it has been validated. */
  readonly store?: ObjectDBW | undefined;
  /** With `store`: whether a thin pack is completed from it (`--fix-thin`) or rejected. Default true. */
  readonly thin?: boolean | undefined;
  /** Without `store`: the path of the index. Default: beside the pack. */
  readonly output?: string | undefined;
  /** Default: the store's, or `sha1`. */
  readonly objectFormat?: ObjectFormat | undefined;
  /** Including the calling thread. Default: the store's setting, or the number of cores, up to 4. */
  readonly threads?: number | undefined;
  /** Without `store`: a ceiling in bytes, as for a database. Default: none. */
  readonly memory?: number | undefined;
  /** Without `store`: where tables spill. Default: the system's temporary folder. */
  readonly tmpdir?: string | undefined;
  /**
   * @internal Called with only the completed pack, while it is in quarantine. Throws to reject the pack.
   * @param isSelfContained Whether the pack is proven to hold all that the tips of `clone` reach.
   */
  readonly check?: ((incoming: IncomingDB, isSelfContained?: boolean) => Promise<void>) | undefined;
  /** @internal With `store`: checks connectivity while hashing, which saves a clone a second pass over the pack. */
  readonly clone?: { readonly tips: readonly string[]; readonly shallow: readonly string[] } | undefined;
  /** @internal Saves the pack to these files instead of the store, which only supplies the bases of a thin pack. */
  readonly saveAs?: { readonly pack: string; readonly index: string } | undefined;
  /** @internal Permissions for files written outside the store. */
  readonly sharing?: FileSharing | undefined;
  /** @internal Applies only where the index is kept as a git `.idx` file. */
  readonly indexForm?: IndexForm | undefined;
  /**
   * @internal With `store`: receives any bytes after the pack's trailer, which are otherwise an error. Each piece is
   * valid only until the next.
   */
  readonly onTrailingBytes?: ((piece: Buffer) => Promise<void> | void) | undefined;
  /** @internal Runs once the pack is visible and still protected from gc, as by git's `.keep` file. */
  readonly whileKept?: (() => Promise<void>) | undefined;
}

export interface IndexedPack {
  /** The trailer checksum, in hex, which git also names the pack by. */
  readonly checksum: string;
  /** The number of entries, including the bases appended to complete a thin pack. */
  readonly objects: number;
  /** The path of the pack, if it is stored as a local file. */
  readonly file?: string;
}
