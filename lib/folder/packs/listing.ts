import path from 'node:path';
import { listIfPresent, statIfPresent } from '../../../streams/fs/files.js';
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

/** A folder with fewer names is listed about as fast as it is examined. */
const LARGE_FOLDER = 64;

// How long a change time must have stood before a further change is sure to alter it, by the clock's grain.
const FINE_GRAIN_MILLISECONDS = 50;
const COARSE_GRAIN_MILLISECONDS = 2100;

/** A folder that is written to without pause must not hold a lookup for ever. */
const MAX_LISTINGS = 4;

interface Stamp {
  readonly text: string;
  readonly grain: number;
}

const NO_STAMP: Stamp = { text: '', grain: Infinity };

/**
 * Lists a folder, unless it is large and cannot have changed. That rests on the change time, which unlike the
 * modification time no program can put back.
 */
export class FolderWatch {
  readonly #folder: string;
  #isLarge = false;
  #stamp = '';
  #firstSeen = 0;
  #settled = false;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** `undefined` if the last listing still holds. */
  list(force: boolean): string[] | undefined {
    for (let stamp = this.#isLarge ? this.#stampNow() : NO_STAMP, round = 1; ; round++) {
      if (this.#isLarge && stamp.text === this.#stamp && this.#settled && !force) return undefined;
      const now = process.uptime() * 1000;
      if (stamp.text !== this.#stamp) this.#firstSeen = now;
      this.#stamp = stamp.text;
      this.#settled = false;
      const names = listIfPresent(this.#folder);
      this.#isLarge = names.length >= LARGE_FOLDER;
      // A long listing is read in parts, and a repack between two of them can hide both the old pack and the new.
      if (this.#isLarge && (stamp = this.#stampNow()).text !== this.#stamp && round < MAX_LISTINGS) continue;
      this.#settled = this.#isLarge && now - this.#firstSeen > stamp.grain;
      return names;
    }
  }

  #stampNow(): Stamp {
    const stats = statIfPresent(this.#folder);
    if (!stats) return NO_STAMP;
    const grain = stats.ctimeMs % 1000 === 0 ? COARSE_GRAIN_MILLISECONDS : FINE_GRAIN_MILLISECONDS;
    return { text: `${stats.ino} ${stats.ctimeMs} ${stats.mtimeMs}`, grain };
  }
}
