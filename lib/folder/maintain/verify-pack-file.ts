import { statIfPresent } from '../../../streams/fs/files.js';
import type { OperationOptions } from '../../../streams/progress.js';
import type { IncomingDB } from '../../db/write/quarantine.js';
import { CorruptObject } from '../../object/errors.js';
import { reverseIndexPathOf } from '../../pack/staging/staged-index.js';
import { verifyPack } from '../../pack/verify.js';
import { compareReverseIndex } from './check-auxiliary.js';

/**
 * Like `git index-pack --verify`: throws the first error in a pack, its index or, if requested and present, its `.rev`
 * file.
 */
export async function verifyPackFile(
  { pack }: IncomingDB,
  withReverseIndex: boolean,
  options: OperationOptions,
): Promise<void> {
  const report = (error: Error): never => {
    throw error;
  };
  await verifyPack(pack, { ...options, crcOnly: false, report });
  const file = reverseIndexPathOf(pack.index.source.name);
  if (!withReverseIndex || !statIfPresent(file)) return;
  const source = pack.resources.open(file);
  try {
    compareReverseIndex(source, pack);
  } finally {
    source.close();
  }
}

export function rejectDuplicateObjects({ pack }: IncomingDB): void {
  const [hexsha] = pack.index.ids.repeatedIds();
  if (hexsha) throw new CorruptObject(pack.name, pack.offsetOf(Buffer.from(hexsha, 'hex')), `it has ${hexsha} twice`);
}
