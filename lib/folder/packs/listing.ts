// Finds the packs in a pack folder, and avoids listing it again while it is unchanged.
import path from 'node:path';
import { listIfPresent, statIfPresent } from '../../../streams/fs/files.js';
import { readFileStart } from '../../gitdir/small-files.js';

const GIT_PACK_NAME = /^(pack|loose)-[\da-f]+$/;

/** A pack and its index, as they were when listed. */
export interface PackFiles {
  /** The path without an extension. */
  readonly basePath: string;
  /** Inodes and sizes. Changes when either file is replaced. */
  readonly identity: string;
  readonly indexSize: number;
}

/** The names, without an extension, of every `.idx` in a listing that has a `.pack`. */
export function packNamesIn(listing: readonly string[]): Set<string> {
  const files = new Set(listing);
  const names = listing.filter((file) => file.endsWith('.idx')).map((file) => file.slice(0, -4));
  return new Set(names.filter((name) => files.has(`${name}.pack`)));
}

/** Returns `undefined` unless the .pack and .idx are both regular files and do not belong to another program. */
export function statPack(folder: string, name: string): PackFiles | undefined {
  const basePath = path.join(folder, name);
  const [index, pack] = [statIfPresent(`${basePath}.idx`), statIfPresent(`${basePath}.pack`)];
  if (!index?.isFile() || !pack?.isFile()) return undefined;
  if (!GIT_PACK_NAME.test(name) && isForeign(basePath)) return undefined;
  return { basePath, identity: [index.ino, index.size, pack.ino, pack.size].join(), indexSize: index.size };
}

/**
 * Detects non-git files, such as macOS's `._` files. If either signature matches, the pair is a pack, perhaps corrupt.
 */
function isForeign(basePath: string): boolean {
  const signatureOf = (extension: string): string | undefined =>
    readFileStart(basePath + extension)?.toString('latin1', 0, 4);
  try {
    return signatureOf('.pack') !== 'PACK' && signatureOf('.idx') !== '\xfftOc';
  } catch {
    // An unreadable file may be a pack. Reading objects from it will report the error.
    return false;
  }
}

/** With fewer entries, listing a folder is about as fast as a stat. */
const LARGE_FOLDER_ENTRIES = 64;

// Timestamp granularity: how long a ctime must stay the same before any further change is sure to alter it.
const FINE_GRANULARITY_MILLISECONDS = 50;
const COARSE_GRANULARITY_MILLISECONDS = 2100;

/** Limits retries, so that a folder under constant writes cannot block a lookup forever. */
const MAX_LIST_ATTEMPTS = 4;

interface StatStamp {
  readonly text: string;
  readonly granularity: number;
}

const NO_STAMP: StatStamp = { text: '', granularity: Infinity };

/**
 * Lists a folder, unless it is large and cannot have changed. This relies on ctime, which, unlike mtime, no program can
 * set back.
 */
export class FolderLister {
  readonly #folder: string;
  #isLarge = false;
  #stamp = '';
  #firstSeen = 0;
  #isStampReliable = false;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Returns `undefined` if the previous listing is still valid. */
  list(force: boolean): string[] | undefined {
    for (let stamp = this.#isLarge ? this.#readStamp() : NO_STAMP, attempt = 1; ; attempt++) {
      if (this.#isLarge && stamp.text === this.#stamp && this.#isStampReliable && !force) return undefined;
      const now = process.uptime() * 1000;
      if (stamp.text !== this.#stamp) this.#firstSeen = now;
      this.#stamp = stamp.text;
      this.#isStampReliable = false;
      const names = listIfPresent(this.#folder);
      this.#isLarge = names.length >= LARGE_FOLDER_ENTRIES;
      // A large folder is read in several system calls, and a repack between two can hide both the old pack and the
      // new.
      if (this.#isLarge && (stamp = this.#readStamp()).text !== this.#stamp && attempt < MAX_LIST_ATTEMPTS) continue;
      this.#isStampReliable = this.#isLarge && now - this.#firstSeen > stamp.granularity;
      return names;
    }
  }

  #readStamp(): StatStamp {
    const stats = statIfPresent(this.#folder);
    if (!stats) return NO_STAMP;
    const granularity = stats.ctimeMs % 1000 === 0 ? COARSE_GRANULARITY_MILLISECONDS : FINE_GRANULARITY_MILLISECONDS;
    return { text: `${stats.ino} ${stats.ctimeMs} ${stats.mtimeMs}`, granularity };
  }
}
