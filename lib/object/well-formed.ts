import { faultOfEntryName } from './entry-names.js';
import { ID_LENGTH, type ObjectFormat } from './id.js';
import { canonicalMode, FOLDER, SYMBOLIC_LINK } from './tree.js';
import type { ObjectType } from './types.js';

const SPACE = 0x20;
const DOT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const TILDE = 0x7e;

/** `Name <email> 1700000000 +0100`. The date must fit in 63 bits. */
const IDENTITY = '[^<>\\n]* <[^<>\\n]*> (?:0|[1-9]\\d{0,17}) [+-]\\d{4}\\n';
const headerForms = (digits: number): Record<'commit' | 'tag', [RegExp, string][]> => {
  const id = `[0-9a-fA-F]{${digits}}\\n`;
  const part = (pattern: string, fault: string): [RegExp, string] => [new RegExp(pattern, 'y'), fault];
  return {
    commit: [
      part(`tree ${id}`, "its 'tree' line is missing or malformed"),
      part(`(?:parent ${id})*(?!parent )`, "a 'parent' line is malformed"),
      part(`author ${IDENTITY}`, "its 'author' line is missing or malformed"),
      part(`committer ${IDENTITY}`, "its 'committer' line is missing or malformed"),
    ],
    tag: [
      part(`object ${id}`, "its 'object' line is missing or malformed"),
      part('type (?:blob|tree|commit|tag)\\n', "its 'type' line is missing or malformed"),
      part('tag [^\\n]*\\n', "its 'tag' line is missing"),
      part(`tagger ${IDENTITY}|(?!tagger )`, "its 'tagger' line is malformed"),
    ],
  };
};
const HEADER_FORMS = { sha1: headerForms(40), sha256: headerForms(64) };

/**
 * What is wrong with an object's form, or `undefined`. It finds what `git fsck` calls an error, and the names that
 * would lead a checkout astray. Harmless relics of early git pass. It does not read `.gitmodules`.
 */
export function faultOfObject(type: ObjectType, data: Buffer, format: ObjectFormat): string | undefined {
  if (type === 'blob') return undefined;
  if (type === 'tree') return faultOfTree(data, ID_LENGTH[format]);
  const blankLine = data.indexOf('\n\n');
  const headers = data.toString('latin1', 0, blankLine < 0 ? data.length : blankLine + 1);
  if (headers.includes('\0')) return 'a header holds a NUL';
  if (!headers.endsWith('\n')) return 'its last header has no line end';
  let at = 0;
  for (const [form, fault] of HEADER_FORMS[format][type]) {
    form.lastIndex = at;
    if (!form.test(headers)) return fault;
    at = form.lastIndex;
  }
  return undefined;
}

/** Works on the bytes, since a history has many times more entries than objects. */
function faultOfTree(tree: Buffer, idLength: number): string | undefined {
  /** Where the names of files begin and end, for those that a folder of the same name could still follow. */
  const files: number[] = [];
  let lastStart = 0;
  let lastEnd = 0;
  let lastSuffix = 0;
  for (let at = 0; at < tree.length; at = lastEnd + 1 + idLength) {
    let mode = 0;
    let start = at;
    for (let digit; (digit = (tree[start] ?? 0) - ZERO) >= 0 && digit <= 7; start++) mode = (mode << 3) | digit;
    const hasMode = start > at && tree[start++] === SPACE;
    let end = start;
    let isPlain = tree[start] !== DOT;
    for (let byte; (byte = tree[end]); end++)
      if (byte === SLASH || byte === BACKSLASH || byte >= TILDE) isPlain = false;
    if (!hasMode || end === start || end + idLength >= tree.length) return `the entry at byte ${at} is malformed`;

    const kind = canonicalMode(mode);
    // Git sorts a folder as if its name ended in a slash.
    const suffix = kind === FOLDER ? SLASH : 0;
    let fault = isPlain ? undefined : faultOfEntryName(tree.toString('utf8', start, end), kind === SYMBOLIC_LINK);
    if (isZero(tree, end + 1, idLength)) fault = 'its id is all zeros';
    if (at > 0) {
      const same = sharedLength(tree, lastStart, start);
      if (lastStart + same === lastEnd && start + same === end) fault = 'it is listed twice';
      else if ((tree[lastStart + same] || lastSuffix) > (tree[start + same] || suffix)) fault = 'it is out of order';
      if (lastSuffix === 0 && lastStart + same === lastEnd) files.push(lastStart, lastEnd);
    }
    for (; files.length > 0; files.length -= 2) {
      const length = files.at(-1)! - files.at(-2)!;
      if (sharedLength(tree, files.at(-2)!, start) < length) continue;
      if (end - start === length) fault = 'it is listed twice';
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
