import { fromByteString } from '../../streams/byte-string.js';
import { BadName } from '../object/errors.js';
import type { WalkedEntry } from './walk-tree.js';

/** HFS+ skips these when it compares names. */
const HFS_IGNORED = /[\u200c-\u200f\u202a-\u202e\u206a-\u206f\ufeff]/g;
/** NTFS drops final dots and spaces, takes `:` to begin a stream's name, and knows `.git` as `git~1` too. */
const DOT_GIT = /(^|\\)(\.git|git~1)[. ]*($|[:\\])/i;
const UNFIT_FOR_WINDOWS = /[^ -\uffff]|[\\:*?"<>|]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** Why a tree entry's name cannot become a file's name, if it cannot. */
export function objectionToName(name: string, platform: NodeJS.Platform = process.platform): string | undefined {
  if (name === '' || name === '.' || name === '..') return 'it names no file in its folder';
  if (name.includes('/')) return 'its name holds a slash';
  // On every platform, since the folder may be on such a file system, or be copied to one.
  if (DOT_GIT.test(name.replace(HFS_IGNORED, ''))) return 'git could take it for a repository';
  if (platform === 'win32' && UNFIT_FOR_WINDOWS.test(name)) return 'Windows does not allow that name';
  return undefined;
}

/** Checks the entries of one walk, in the order of the walk. */
export class NameChecker {
  /** The paths met so far in each folder on the current path. */
  readonly #seen: Set<string>[] = [];

  check({ entry, path, depth }: WalkedEntry): void {
    this.#seen.length = depth + 1;
    const siblings = (this.#seen[depth] ??= new Set());
    const objection = siblings.has(path) ? 'its folder lists it twice' : objectionToName(entry.name);
    if (objection) throw new BadName(fromByteString(path), `not extracted, since ${objection}`);
    siblings.add(path);
  }
}
