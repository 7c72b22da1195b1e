import { MiB } from '../../../streams/bytes/bytes.js';
import { InvalidArgument } from '../../../streams/errors.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { ObjectId } from '../../object/id.js';

/** An object to pack. The optional path groups the versions of a file for the delta search. */
export type PackObject = ObjectId | { readonly id: ObjectId; readonly path?: string | undefined };

export type PackObjects = Iterable<PackObject> | AsyncIterable<PackObject>;

export interface PackOptions extends OperationOptions {
  /** The delta window: how many candidate bases are tried for each object. Default 10; 0 disables the search. */
  readonly window?: number | undefined;
  /** The window's memory limit, in bytes. An object over a quarter of this is not searched. Default 64 MiB. */
  readonly windowMemory?: number | undefined;
  /** The maximum delta chain depth, up to 4095. Default 50; 0 writes no deltas. */
  readonly depth?: number | undefined;
  /** Whether to reuse the deltas in the store's existing packs. Default true. */
  readonly reuseDeltas?: boolean | undefined;
  /** Whether to write OFS_DELTA entries rather than REF_DELTA, like `--delta-base-offset`. Default true. */
  readonly offsetDeltas?: boolean | undefined;
  /** The zlib level, 0 to 9, for entries that are not reused. Default 6. */
  readonly level?: number | undefined;
}

/** The objects that the receiver of a thin pack already has. They can be delta bases without being sent. */
export interface ThinOptions {
  /** Bases for both reused and new deltas: typically the old versions, with paths, of the changed files. */
  readonly bases?: PackObjects | undefined;
  /** Whether the receiver has the base of a stored delta. Called if that base is in neither the pack nor `bases`. */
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
  /** `false` rules out verbatim pack reuse. */
  readonly reusePack?: boolean | undefined;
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

function checkCount(name: string, value: number, max: number): void {
  if (Number.isInteger(value) && value >= 0 && value <= max) return;
  throw new InvalidArgument(`${name} must be a whole number from 0 to ${max}, not ${String(value)}`);
}
