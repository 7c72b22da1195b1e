import { MiB } from '../../../streams/bytes/bytes.js';
import { InvalidArgument } from '../../../streams/errors.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectId } from '../../object/id.js';

/** An object to pack. Its path, where it has one, brings the versions of a file together for the delta search. */
export type PackObject = ObjectId | { readonly id: ObjectId; readonly path?: string | undefined };

export type PackObjects = Iterable<PackObject> | AsyncIterable<PackObject>;

export interface PackOptions extends OperationOptions {
  /** How many other objects each object is tried against as a delta. Default 10; 0 finds no new deltas. */
  readonly window?: number | undefined;
  /** Bytes that those objects may take. One of over a quarter of this is not searched. Default 64 MiB. */
  readonly windowMemory?: number | undefined;
  /** The longest chain of deltas, up to 4095. Default 50; 0 writes every object whole. */
  readonly depth?: number | undefined;
  /** Whether to copy the deltas that the store's packs hold. Default true. */
  readonly reuseDeltas?: boolean | undefined;
  /** Whether a delta names its base by distance, rather than by id. Default true. */
  readonly offsetDeltas?: boolean | undefined;
  /** The zlib level, 0 to 9, of the entries that are not copied. Default 6. */
  readonly level?: number | undefined;
}

/** What the receiver of a thin pack has already. Deltas may have these objects as bases. */
export interface ThinOptions {
  /** Objects for new deltas too: typically the old versions, with paths, of the files that changed. */
  readonly bases?: PackObjects | undefined;
  /** Asked about the base of a stored delta, when it is neither in the pack nor in `bases`. */
  readonly has?: ((binsha: Buffer) => boolean) | undefined;
}

/** @internal */
export interface PackSettings extends OperationOptions {
  readonly window: number;
  readonly windowMemory: number;
  readonly depth: number;
  readonly reuseDeltas: boolean;
  readonly offsetDeltas: boolean;
  readonly level: number;
  readonly thin: ThinOptions | undefined;
}

/** The deepest chain that git writes. */
export const MAX_DEPTH = 4095;
export const MAX_WINDOW_MEMORY = 4096 * MiB;

/** @internal */
export function settingsOf(options: PackOptions, thin?: ThinOptions): PackSettings {
  const { window = 10, windowMemory = 64 * MiB, depth = 50, reuseDeltas = true, offsetDeltas = true } = options;
  const { level = 6, signal, onProgress } = options;
  checkCount('level', level, 9);
  checkCount('window', window, Number.MAX_SAFE_INTEGER);
  checkCount('windowMemory', windowMemory, MAX_WINDOW_MEMORY);
  checkCount('depth', depth, MAX_DEPTH);
  if (thin !== undefined && (typeof thin !== 'object' || !(thin?.bases ?? thin?.has))) {
    throw new InvalidArgument('thin must say what the receiver has, with bases or has');
  }
  return { window, windowMemory, depth, reuseDeltas, offsetDeltas, level, thin, signal, onProgress };
}

function checkCount(name: string, value: number, most: number): void {
  if (Number.isInteger(value) && value >= 0 && value <= most) return;
  throw new InvalidArgument(`${name} must be a whole number from 0 to ${most}, not ${String(value)}`);
}
