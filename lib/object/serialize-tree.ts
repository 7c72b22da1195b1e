import { isBytes } from '../../streams/realms.js';
import { checkIterable } from './arguments.js';
import { canonicalMode, FOLDER, SYMBOLIC_LINK } from './codec/tree.js';
import { InvalidArgument } from './errors.js';
import { faultOfEntryName } from './fsck/entry-names.js';
import { type ObjectFormat, type ObjectId, toBinsha } from './id.js';

/** An entry from `parseTree` is one too. */
export interface TreeEntryInput {
  /** 0o100644 for a file, 0o100755 if executable, 0o120000 for a link, 0o40000 for a folder, 0o160000 for a submodule. */
  readonly mode: number;
  readonly name: string | Uint8Array;
  readonly hexsha: ObjectId;
  /** From a parsed entry. It keeps a name that is not UTF-8, unless `name` was changed. */
  readonly rawName?: Buffer | undefined;
  /** From a parsed entry. It lets a mode that git no longer writes be replaced by the one that git reads it as. */
  readonly rawMode?: string | undefined;
}

/** Early git wrote this mode, and `git fsck` still accepts it. */
const GROUP_WRITABLE_FILE = 0o100664;

/** The content of a tree object. The entries may come in any order. */
export function serializeTree(entries: Iterable<TreeEntryInput>, format: ObjectFormat = 'sha1'): Buffer {
  checkIterable('the entries of a tree', entries);
  const names = new Set<string>();
  const records = Array.from(entries, (entry) => {
    const rawName = rawNameOf(entry);
    const refuse = (fault: string): never => {
      throw new InvalidArgument(`bad tree entry ${JSON.stringify(rawName.toString())}: ${fault}`);
    };
    const mode = modeOf(entry) ?? refuse('its mode must be 0o100644, 0o100755, 0o120000, 0o40000 or 0o160000');
    const fault = faultOfEntryName(rawName.toString(), mode === SYMBOLIC_LINK);
    if (fault) refuse(fault);
    const binsha = toBinsha(entry.hexsha, format);
    if (!binsha.some(Boolean)) refuse('its id is all zeros');

    const name = rawName.toString('latin1');
    if (names.has(name)) refuse('there is another of that name');
    names.add(name);
    // Git sorts a folder as if its name ended in a slash.
    return {
      key: mode === FOLDER ? `${name}/` : name,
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
  if (mode === GROUP_WRITABLE_FILE) return mode;
  return mode === canonicalMode(mode) || mode === parseInt(rawMode, 8) ? canonicalMode(mode) : undefined;
}
