import path from 'node:path';
import { statIfPresent } from '../../../streams/fs/files.js';
import { readStart } from '../../gitdir/small-files.js';

const NAMED_BY_GIT = /^(pack|loose)-[\da-f]+$/;

/** A pack and its index as they were found. */
export interface PackFiles {
  /** The path without an extension. */
  readonly basePath: string;
  /** Differs once either file has been replaced. */
  readonly identity: string;
  readonly indexSize: number;
}

/** The names, without an extension, of every `.idx` in a listing that has a `.pack`. */
export function packNamesIn(listing: readonly string[]): Set<string> {
  const files = new Set(listing);
  const names = listing.filter((file) => file.endsWith('.idx')).map((file) => file.slice(0, -4));
  return new Set(names.filter((name) => files.has(`${name}.pack`)));
}

/** `undefined` unless both are there, as regular files, and are not some other program's. */
export function examinePack(folder: string, name: string): PackFiles | undefined {
  const basePath = path.join(folder, name);
  const [index, pack] = [statIfPresent(`${basePath}.idx`), statIfPresent(`${basePath}.pack`)];
  if (!index?.isFile() || !pack?.isFile()) return undefined;
  if (!NAMED_BY_GIT.test(name) && isForeign(basePath)) return undefined;
  return { basePath, identity: [index.ino, index.size, pack.ino, pack.size].join(), indexSize: index.size };
}

/** Such as the `._` files that macOS puts beside each file. A pair with one of the two signatures is a damaged pack. */
function isForeign(basePath: string): boolean {
  const signatureOf = (extension: string): string | undefined =>
    readStart(basePath + extension)?.toString('latin1', 0, 4);
  try {
    return signatureOf('.pack') !== 'PACK' && signatureOf('.idx') !== '\xfftOc';
  } catch {
    // What cannot be read may be a pack, and reading objects from it will say why not.
    return false;
  }
}
