import { pace } from '../../../../streams/async/pacing.js';
import { StagedFile } from '../../../../streams/fs/staged-file.js';
import type { GitLayout } from '../../../gitdir/discover.js';
import { Permissions } from '../../../gitdir/permissions.js';
import { createHash } from '../../../object/hash.js';
import { borrowing, PackOutput } from '../../../pack/write/pack-output.js';

export interface DerivedFile {
  /** Where the temporary file goes. It must be a folder from which a later gc removes leftovers. */
  readonly folder: string;
  readonly prefix: string;
  fill(file: StagedFile): Promise<void>;
  /** Gives the file its name. Its content is durable by then, so a power cut leaves the old file or the new one. */
  publish(file: StagedFile): Promise<void>;
}

/** Writes a file that can be rebuilt from the objects. */
export async function writeDerivedFile({ config }: GitLayout, derived: DerivedFile): Promise<void> {
  const file = new StagedFile(derived.folder, derived.prefix);
  try {
    await derived.fill(file);
    Permissions.of(config).apply(file.path);
    await file.sync();
    await derived.publish(file);
  } finally {
    file.discard();
  }
}

/** Appends the pieces, and then their checksum. */
export async function appendWithChecksum(
  file: StagedFile,
  pieces: Iterable<Buffer>,
  { objectFormat }: GitLayout,
  signal: AbortSignal | undefined,
): Promise<void> {
  const append = borrowing((chunk) => file.append(chunk));
  const output = new PackOutput(append, createHash(objectFormat), false);
  for (const piece of pieces) {
    output.append(piece);
    if (!output.isFull) continue;
    await output.drain();
    await pace(signal);
  }
  await output.finish();
}
