import { canonicalMode, SYMLINK_MODE, TREE_MODE } from '../codec/tree.js';
import { ID_LENGTH, type ObjectFormat, type ObjectType } from '../id.js';
import { faultsOfEntryName, specialFilesMatching } from './entry-names.js';
import { faultOfHeaders } from './headers.js';
import { describeFault, type FsckId, type FsckRules, idsOfSeverity } from './messages.js';

const SPACE = 0x20;
const DOT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const TILDE = 0x7e;

/** `git hash-object` treats every fsck message as an error, even warnings and infos. */
const HASH_OBJECT_RULES: FsckRules = { errors: idsOfSeverity('fatal', 'error', 'warn', 'info') };

/**
 * Returns the first fsck finding for an object, or `undefined`. By default it is as strict as `git hash-object`. It
 * reads no other object, so the caller must check the content of `.gitmodules`.
 */
export function faultOfObject(
  type: ObjectType,
  data: Buffer,
  format: ObjectFormat,
  rules = HASH_OBJECT_RULES,
): string | undefined {
  if (type === 'blob') return undefined;
  const idLength = ID_LENGTH[format];
  return type === 'tree' ? faultOfTree(data, idLength, rules) : faultOfHeaders(type, data, idLength, rules);
}

/** Works on raw bytes for speed, since a history has many times more tree entries than objects. */
function faultOfTree(tree: Buffer, idLength: number, rules: FsckRules): string | undefined {
  const { maxNameLength = 4096, onCheckedFile } = rules;
  /** Start and end offsets of the file names that a later subtree could still duplicate (a D/F conflict). */
  const fileStack: number[] = [];
  let previousStart = 0;
  let previousEnd = 0;
  let previousSuffix = 0;
  let fault: string | undefined;
  const report = (id: FsckId, text: string): void => void (fault ??= describeFault(rules, id, text));

  for (let at = 0; at < tree.length; at = previousEnd + 1 + idLength) {
    let mode = 0;
    let start = at;
    for (let digit; (digit = (tree[start] ?? 0) - ZERO) >= 0 && digit <= 7; start++) mode = (mode << 3) | digit;
    const hasMode = start > at && tree[start++] === SPACE;
    let end = start;
    let isOrdinaryName = tree[start] !== DOT;
    for (let byte; (byte = tree[end]); end++)
      if (byte === SLASH || byte === BACKSLASH || byte >= TILDE) isOrdinaryName = false;
    if (!hasMode || end === start || end + idLength >= tree.length) {
      return describeFault(rules, 'badTree', `the entry at byte ${at} is malformed`);
    }

    const canonical = canonicalMode(mode);
    if (!isOrdinaryName) {
      const name = tree.toString('utf8', start, end);
      for (const [id, text] of faultsOfEntryName(name, canonical === SYMLINK_MODE)) report(id, text);
      for (const file of onCheckedFile && canonical !== SYMLINK_MODE ? specialFilesMatching(name) : []) {
        if (file !== 'gitmodules' && file !== 'gitattributes') continue;
        onCheckedFile!(file, tree.toString('hex', end + 1, end + 1 + idLength));
      }
    }
    if (isZero(tree, end + 1, idLength)) report('nullSha1', 'its id is all zeros');
    if (tree[at] === ZERO) report('zeroPaddedFilemode', 'its mode begins with a zero');
    // Git keeps sixteen bits of a mode.
    if ((mode & 0xffff) !== canonical) report('badFilemode', 'git writes no such mode');
    if (end - start > maxNameLength) report('largePathname', `its name has over ${maxNameLength} bytes`);

    // Git sorts a folder as if its name ended in a slash.
    const suffix = canonical === TREE_MODE ? SLASH : 0;
    if (at > 0) {
      const common = commonPrefixLength(tree, previousStart, start);
      if (previousStart + common === previousEnd && start + common === end)
        report('duplicateEntries', 'it is listed twice');
      else if ((tree[previousStart + common] || previousSuffix) > (tree[start + common] || suffix))
        report('treeNotSorted', 'it is out of order');
      if (previousSuffix === 0 && previousStart + common === previousEnd) fileStack.push(previousStart, previousEnd);
    }
    for (; fileStack.length > 0; fileStack.length -= 2) {
      const length = fileStack.at(-1)! - fileStack.at(-2)!;
      if (commonPrefixLength(tree, fileStack.at(-2)!, start) < length) continue;
      if (end - start === length) report('duplicateEntries', 'it is listed twice');
      break;
    }
    if (fault) return `the entry ${JSON.stringify(tree.toString('utf8', start, Math.min(end, start + 200)))}: ${fault}`;
    previousStart = start;
    previousEnd = end;
    previousSuffix = suffix;
  }
  return undefined;
}

/** Returns the length of the common prefix of two NUL-terminated names. */
function commonPrefixLength(tree: Buffer, one: number, other: number): number {
  let length = 0;
  while (tree[one + length] === tree[other + length] && tree[one + length] !== 0) length++;
  return length;
}

function isZero(bytes: Buffer, start: number, length: number): boolean {
  for (let at = start; at < start + length; at++) if (bytes[at] !== 0) return false;
  return true;
}
