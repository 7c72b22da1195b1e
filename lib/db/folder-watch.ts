import { listIfPresent, statIfPresent } from '../../streams/files.js';

/** A folder with fewer names is listed about as fast as it is examined. */
const LARGE_FOLDER = 64;

// How long a change time must have stood before a further change is sure to alter it, by the clock's grain.
const FINE_GRAIN_MILLISECONDS = 50;
const COARSE_GRAIN_MILLISECONDS = 2100;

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
    const stats = this.#isLarge ? statIfPresent(this.#folder) : undefined;
    const stamp = stats ? `${stats.ino} ${stats.ctimeMs} ${stats.mtimeMs}` : '';
    if (stats && stamp === this.#stamp && this.#settled && !force) return undefined;

    const now = process.uptime() * 1000;
    if (stamp !== this.#stamp) this.#firstSeen = now;
    this.#stamp = stamp;
    this.#settled = false;
    const names = listIfPresent(this.#folder);
    const grain = stats && stats.ctimeMs % 1000 !== 0 ? FINE_GRAIN_MILLISECONDS : COARSE_GRAIN_MILLISECONDS;
    this.#settled = now - this.#firstSeen > grain;
    this.#isLarge = names.length >= LARGE_FOLDER;
    return names;
  }
}
