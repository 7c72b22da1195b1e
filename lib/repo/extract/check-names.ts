import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { WalkedEntry } from '../../history/walk-tree.js';
import { BadName } from '../../object/errors.js';
import { faultOfEntryName } from '../../object/fsck/entry-names.js';

const INVALID_ON_WINDOWS =
  /[^ -\uffff]|[\\:*?"<>|]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** Most names have this form, which no rule for other systems than Windows forbids. */
const PLAIN_NAME = /^[\w-][\w.-]*$/;

/** Returns why a tree entry's name is unsafe as a file name, or `undefined` if it is safe. */
export function unsafeNameReason(name: string, platform: NodeJS.Platform = process.platform): string | undefined {
  // Git's rules apply on every platform, since the folder may be on any file system, or be copied to one.
  const isInvalidOnWindows = platform === 'win32' && INVALID_ON_WINDOWS.test(name);
  const fault = PLAIN_NAME.test(name) ? undefined : faultOfEntryName(name);
  return fault ?? (isInvalidOnWindows ? 'Windows does not allow that name' : undefined);
}

/** Rejects unsafe and duplicate names. Entries must be passed in walk order. */
export class NameChecker {
  /** The paths seen so far in each folder on the current path. */
  readonly #seen: Set<string>[] = [];
  readonly #action: string;
  readonly #platform: NodeJS.Platform;

  constructor(action = 'extracted', platform = process.platform) {
    this.#action = action;
    this.#platform = platform;
  }

  check({ entry, path, depth }: WalkedEntry): void {
    this.#seen.length = depth + 1;
    const siblings = (this.#seen[depth] ??= new Set());
    const reason = siblings.has(path) ? 'its folder lists it twice' : unsafeNameReason(entry.name, this.#platform);
    if (reason) throw new BadName(fromByteString(path), `not ${this.#action}, since ${reason}`);
    siblings.add(path);
  }
}
