import { MalformedData } from '../../../streams/errors.js';
import { isBytes } from '../../../streams/realms.js';
import { checkIterable, toContentBuffer } from '../arguments.js';
import { InvalidArgument } from '../errors.js';
import { faultOfEntryName } from '../fsck/entry-names.js';
import { ID_LENGTH, type ObjectFormat, type ObjectId, toBinsha } from '../id.js';

export interface TreeEntry {
  /** As stored, which in an old tree may be a mode that git no longer writes, such as 0o100664. */
  readonly mode: number;
  /** The mode's digits as stored: some trees pad them with zeros. */
  readonly rawMode: string;
  /** The object type that the mode implies; `commit` is a submodule (gitlink). */
  readonly type: 'blob' | 'tree' | 'commit';
  /** The name as UTF-8, with U+FFFD for bytes that are not. It is unchecked: it may be `..` or hold a slash. */
  readonly name: string;
  readonly rawName: Buffer;
  readonly binsha: Buffer;
  readonly hexsha: string;
}

const FILE_TYPE_MASK = 0o170000;
export const TREE_MODE = 0o040000;
const FILE_MODE = 0o100000;
export const SYMLINK_MODE = 0o120000;
export const GITLINK_MODE = 0o160000;
/** Early git wrote this mode, and `git fsck` still accepts it. */
const GROUP_WRITABLE_MODE = 0o100664;

/** Twice git's `core.maxTreeDepth`. The memory for paths grows quadratically with depth. */
export const MAX_TREE_DEPTH = 4096;
export const MAX_PATH_BYTES = 32_768;
/** Trees can share subtrees, so ten small objects can describe ten billion files. */
export const DEFAULT_MAX_ENTRIES = 10_000_000;

const SPACE = 0x20;
const ZERO = 0x30;

/** Maps a stored mode to one of the five that git prints and acts on, like git's `canon_mode`. */
export function canonicalMode(mode: number): number {
  const fileType = mode & FILE_TYPE_MASK;
  if (fileType === FILE_MODE) return FILE_MODE | (mode & 0o100 ? 0o755 : 0o644);
  return fileType === TREE_MODE || fileType === SYMLINK_MODE ? fileType : GITLINK_MODE;
}

/** In six octal digits, as git prints a mode. */
export function formatMode(mode: number): string {
  return mode.toString(8).padStart(6, '0');
}

export function isRegularFile(mode: number): boolean {
  return isSameFileType(mode, FILE_MODE);
}

/** Whether both modes are of files, executable or not, or both of links, folders or submodules. */
export function isSameFileType(mode: number, other: number): boolean {
  return (mode & FILE_TYPE_MASK) === (other & FILE_TYPE_MASK);
}

/** Returns a tree's entries in stored order, which is not validated. Their Buffers are views of `data`. */
export function parseTree(data: Uint8Array, format: ObjectFormat = 'sha1'): TreeEntry[] {
  const bytes = toContentBuffer(data);
  const entries: TreeEntry[] = [];
  for (let start = 0; start < bytes.length;) {
    const nameEnd = bytes.indexOf(0, start);
    const end = nameEnd + 1 + ID_LENGTH[format];
    if (nameEnd < 0 || end > bytes.length) throw malformed(start, 'is cut short');

    let mode = 0;
    let modeEnd = start;
    do {
      const digit = (bytes[modeEnd] ?? 0) - ZERO;
      if (digit < 0 || digit > 7) throw malformed(start, 'has no octal mode');
      // As in git, an overlong mode wraps around at 32 bits.
      mode = (mode * 8 + digit) % 2 ** 32;
    } while (bytes[++modeEnd] !== SPACE);
    if (modeEnd + 1 === nameEnd) throw malformed(start, 'has an empty name');

    entries.push({
      mode,
      rawMode: bytes.toString('latin1', start, modeEnd),
      type: typeOfMode(mode),
      name: bytes.toString('utf8', modeEnd + 1, nameEnd),
      rawName: bytes.subarray(modeEnd + 1, nameEnd),
      binsha: bytes.subarray(nameEnd + 1, end),
      hexsha: bytes.toString('hex', nameEnd + 1, end),
    });
    start = end;
  }
  return entries;
}

export function typeOfMode(mode: number): TreeEntry['type'] {
  const canonical = canonicalMode(mode);
  return canonical === TREE_MODE ? 'tree' : canonical === GITLINK_MODE ? 'commit' : 'blob';
}

function malformed(offset: number, reason: string): MalformedData {
  return new MalformedData(`the tree entry at byte ${offset} ${reason}`);
}

/** A `TreeEntry` from `parseTree` is also a valid input. */
export interface TreeEntryInput {
  /** 0o100644 for a file, 0o100755 if executable, 0o120000 for a link, 0o40000 for a folder, 0o160000 for a submodule. */
  readonly mode: number;
  readonly name: string | Uint8Array;
  readonly hexsha: ObjectId;
  /** From a parsed entry. It keeps a name that is not UTF-8, unless `name` was changed. */
  readonly rawName?: Buffer | undefined;
  /** From a parsed entry. With it, a legacy mode is accepted, and written as its canonical mode. */
  readonly rawMode?: string | undefined;
}

/** Returns the content of a tree object. The entries may come in any order. */
export function serializeTree(entries: Iterable<TreeEntryInput>, format: ObjectFormat = 'sha1'): Buffer {
  checkIterable('the entries of a tree', entries);
  const names = new Set<string>();
  const records = Array.from(entries, (entry) => {
    const rawName = rawNameOf(entry);
    const reject = (reason: string): never => {
      throw new InvalidArgument(`bad tree entry ${JSON.stringify(rawName.toString())}: ${reason}`);
    };
    const mode = modeOf(entry) ?? reject('its mode must be 0o100644, 0o100755, 0o120000, 0o40000 or 0o160000');
    const fault = faultOfEntryName(rawName.toString(), mode === SYMLINK_MODE);
    if (fault) reject(fault);
    const binsha = toBinsha(entry.hexsha, format);
    if (!binsha.some(Boolean)) reject('its id is all zeros');

    const name = rawName.toString('latin1');
    if (names.has(name)) reject('there is another of that name');
    names.add(name);
    // Git sorts a folder as if its name ended in a slash.
    return {
      key: mode === TREE_MODE ? `${name}/` : name,
      text: `${mode.toString(8)} ${name}\0${binsha.toString('latin1')}`,
    };
  });
  records.sort((a, b) => (a.key < b.key ? -1 : 1));
  return Buffer.from(records.map(({ text }) => text).join(''), 'latin1');
}

function rawNameOf({ name, rawName }: TreeEntryInput): Buffer {
  if (typeof name === 'string') return rawName?.toString() === name ? rawName : Buffer.from(name);
  if (isBytes(name)) return Buffer.from(name);
  throw new InvalidArgument('a tree entry needs a name: a string or bytes');
}

function modeOf({ mode, rawMode = '' }: TreeEntryInput): number | undefined {
  if (mode === GROUP_WRITABLE_MODE) return mode;
  return mode === canonicalMode(mode) || mode === parseInt(rawMode, 8) ? canonicalMode(mode) : undefined;
}
