import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { WalkedEntry } from '../../history/walk-tree.js';
import { BadName } from '../../object/errors.js';
import { faultOfEntryName } from '../../object/fsck/entry-names.js';

const UNFIT_FOR_WINDOWS = /[^ -\uffff]|[\\:*?"<>|]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** Why a tree entry's name cannot become a file's name, if it cannot. */
export function objectionToName(name: string, platform: NodeJS.Platform = process.platform): string | undefined {
  // Git's rules hold on every platform, since the folder may be on any file system, or be copied to one.
  const isUnfit = platform === 'win32' && UNFIT_FOR_WINDOWS.test(name);
  return faultOfEntryName(name) ?? (isUnfit ? 'Windows does not allow that name' : undefined);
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
