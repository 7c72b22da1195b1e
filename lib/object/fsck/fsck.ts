import { canonicalMode, FOLDER, SYMBOLIC_LINK } from '../codec/tree.js';
import { ID_LENGTH, type ObjectFormat, type ObjectType } from '../id.js';
import { controlFilesNamed, faultsOfEntryName } from './entry-names.js';
import { faultOfHeaders } from './headers.js';
import { describeFault, type FsckId, type FsckRules, idsOfSeverity } from './messages.js';

const SPACE = 0x20;
const DOT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const TILDE = 0x7e;

/** `git hash-object` refuses whatever fsck so much as remarks on. */
const HASH_OBJECT_RULES: FsckRules = { errors: idsOfSeverity('fatal', 'error', 'warn', 'info') };

/**
 * What git's fsck finds wrong with an object's form, or `undefined`. By default it is as strict as `git hash-object`.
 * It reads no other object, so the content of `.gitmodules` is for the caller to check.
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

/** Works on the bytes, since a history has many times more entries than objects. */
function faultOfTree(tree: Buffer, idLength: number, rules: FsckRules): string | undefined {
  const { maxNameLength = 4096, onCheckedFile } = rules;
  /** Where the names of files begin and end, for those that a folder of the same name could still follow. */
  const files: number[] = [];
  let lastStart = 0;
  let lastEnd = 0;
  let lastSuffix = 0;
  let fault: string | undefined;
  const report = (id: FsckId, text: string): void => void (fault ??= describeFault(rules, id, text));

  for (let at = 0; at < tree.length; at = lastEnd + 1 + idLength) {
    let mode = 0;
    let start = at;
    for (let digit; (digit = (tree[start] ?? 0) - ZERO) >= 0 && digit <= 7; start++) mode = (mode << 3) | digit;
    const hasMode = start > at && tree[start++] === SPACE;
    let end = start;
    let isPlain = tree[start] !== DOT;
    for (let byte; (byte = tree[end]); end++)
      if (byte === SLASH || byte === BACKSLASH || byte >= TILDE) isPlain = false;
    if (!hasMode || end === start || end + idLength >= tree.length) {
      return describeFault(rules, 'badTree', `the entry at byte ${at} is malformed`);
    }

    const kind = canonicalMode(mode);
    if (!isPlain) {
      const name = tree.toString('utf8', start, end);
      for (const [id, text] of faultsOfEntryName(name, kind === SYMBOLIC_LINK)) report(id, text);
      for (const file of onCheckedFile && kind !== SYMBOLIC_LINK ? controlFilesNamed(name) : []) {
        if (file !== 'gitmodules' && file !== 'gitattributes') continue;
        onCheckedFile!(file, tree.toString('hex', end + 1, end + 1 + idLength));
      }
    }
    if (isZero(tree, end + 1, idLength)) report('nullSha1', 'its id is all zeros');
    if (tree[at] === ZERO) report('zeroPaddedFilemode', 'its mode begins with a zero');
    // Git keeps sixteen bits of a mode.
    if ((mode & 0xffff) !== kind) report('badFilemode', 'git writes no such mode');
    if (end - start > maxNameLength) report('largePathname', `its name has over ${maxNameLength} bytes`);

    // Git sorts a folder as if its name ended in a slash.
    const suffix = kind === FOLDER ? SLASH : 0;
    if (at > 0) {
      const same = sharedLength(tree, lastStart, start);
      if (lastStart + same === lastEnd && start + same === end) report('duplicateEntries', 'it is listed twice');
      else if ((tree[lastStart + same] || lastSuffix) > (tree[start + same] || suffix))
        report('treeNotSorted', 'it is out of order');
      if (lastSuffix === 0 && lastStart + same === lastEnd) files.push(lastStart, lastEnd);
    }
    for (; files.length > 0; files.length -= 2) {
      const length = files.at(-1)! - files.at(-2)!;
      if (sharedLength(tree, files.at(-2)!, start) < length) continue;
      if (end - start === length) report('duplicateEntries', 'it is listed twice');
      break;
    }
    if (fault) return `the entry ${JSON.stringify(tree.toString('utf8', start, Math.min(end, start + 200)))}: ${fault}`;
    lastStart = start;
    lastEnd = end;
    lastSuffix = suffix;
  }
  return undefined;
}

/** How many bytes two names begin with in common. Each ends in a NUL. */
function sharedLength(tree: Buffer, one: number, other: number): number {
  let length = 0;
  while (tree[one + length] === tree[other + length] && tree[one + length] !== 0) length++;
  return length;
}

function isZero(bytes: Buffer, start: number, length: number): boolean {
  for (let at = start; at < start + length; at++) if (bytes[at] !== 0) return false;
  return true;
}
