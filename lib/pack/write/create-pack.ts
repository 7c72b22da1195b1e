import path from 'node:path';
import { checkPath } from '../../../streams/arguments.js';
import { InvalidArgument } from '../../../streams/errors.js';
import { PendingPack } from '../staging/pending-pack.js';
import type { FileSharing } from '../staging/staged-index.js';
import { buildPack, type WrittenPack } from './build-pack.js';
import type { ObjectList } from './object-list.js';
import { type PackObjects, type PackOptions, settingsOf } from './options.js';
import { borrowing } from './pack-output.js';
import type { PackableStore } from './packable-store.js';

export interface CreatePackOptions extends PackOptions {
  /** The files are named `<prefix>-<checksum>.pack` and `.idx`. Default `pack`. */
  readonly prefix?: string | undefined;
  /** @internal */
  readonly sharing?: FileSharing | undefined;
}

export interface CreatedPack extends WrittenPack {
  /** The path of both files, without `.pack` or `.idx`. */
  readonly basePath: string;
}

/**
 * @internal Writes a pack and its index into an existing folder. Both are fsynced before either is renamed into place.
 */
export async function createPack(
  db: PackableStore,
  objects: PackObjects | ObjectList,
  folder: string,
  options: CreatePackOptions = {},
): Promise<CreatedPack> {
  const { prefix = 'pack', sharing } = options;
  if (typeof prefix !== 'string' || prefix.includes('\0') || path.basename(prefix) !== prefix)
    throw new InvalidArgument('prefix must be a file name');
  const pending = new PendingPack(checkPath('the folder', folder), db.objectFormat, sharing);
  try {
    const written = await fillPack(db, objects, pending, options);
    return { ...written, basePath: await pending.publish(pending.defaultPath(prefix)) };
  } finally {
    pending.discard();
  }
}

/** @internal Writes a pack and its index into an empty `pending`. The caller publishes and discards it. */
export async function fillPack(
  db: PackableStore,
  objects: PackObjects | ObjectList,
  pending: PendingPack,
  options: PackOptions = {},
): Promise<WrittenPack> {
  if (pending.format !== db.objectFormat) {
    throw new InvalidArgument(`a ${pending.format} pack cannot hold ${db.objectFormat} objects`);
  }
  const append = borrowing((chunk) => pending.pack.append(chunk));
  const { written, columns, tables } = await buildPack(db, objects, append, settingsOf(options), true);
  await pending.writeIndex(columns, Buffer.from(written.checksum, 'hex'), options.signal).finally(() => tables.free());
  return written;
}
