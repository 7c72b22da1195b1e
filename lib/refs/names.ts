import { isUtf8 } from 'node:buffer';
import { BadName } from '../object/errors.js';

// A ref's name is bytes. Here it is a string in which each byte that is not UTF-8 is a lone surrogate, U+DC80 to U+DCFF.
const STRAY_BYTE = /([\udc80-\udcff])/u;
const STRAY_BASE = 0xdc00;
const NOT_ASCII = /[\x80-\uffff]/;

/** The rules of `git check-ref-format`. */
const FAULTS: readonly (readonly [RegExp, string])[] = [
  [/[^!-~\x80-\uffff]/, 'a ref name has no spaces or control characters'],
  [/[~^:?*[\\]|\.\.|@\{/, 'a ref name has none of ~ ^ : ? * [ \\ .. @{'],
  [/\/\/|[/.]$/, "a ref name has no empty part, and does not end in '.'"],
  [/\/\.|\.lock(\/|$)/, "no part of a ref name begins with '.' or ends in '.lock'"],
];

/** Beside the refs under `refs/`, there are those like HEAD, and those of other work trees. */
const READABLE = /^(main-worktree\/|worktrees\/[^/]+\/)?(refs\/|[A-Z_-]+$)/;
/** FETCH_HEAD and MERGE_HEAD hold more than one id, and any other name in capitals might be a file that is no ref. */
const WRITABLE = /^(refs\/|(?!FETCH_|MERGE_)([A-Z_]+_)?HEAD$)/;

/** Whether git accepts `name` as the full name of a ref, such as `HEAD` or `refs/heads/main`. */
export function isRefName(name: string): boolean {
  return faultOf(name) === undefined;
}

export function checkRefName(name: string): void {
  const fault = faultOf(name);
  if (fault !== undefined) throw new BadName(String(name), fault);
}

export function checkWritableRefName(name: string): void {
  checkRefName(name);
  if (!WRITABLE.test(name)) throw new BadName(name, 'only HEAD, names like ORIG_HEAD and refs/… can be written');
}

function faultOf(name: string): string | undefined {
  if (typeof name !== 'string' || !READABLE.test(name)) return "a full ref name is like 'HEAD' or 'refs/heads/main'";
  if (NOT_ASCII.test(name) && refNameFromBytes(refNameToBytes(name)) !== name) return 'it is not well-formed text';
  return FAULTS.find(([pattern]) => pattern.test(name))?.[1];
}

/** The bytes that a name stands for: UTF-8, unless the name was read from bytes that are not. */
export function refNameToBytes(name: string): Buffer {
  if (!STRAY_BYTE.test(name)) return Buffer.from(name);
  const pieces = name.split(STRAY_BYTE);
  return Buffer.concat(
    pieces.map((piece, at) => (at % 2 ? Buffer.of(piece.charCodeAt(0) - STRAY_BASE) : Buffer.from(piece))),
  );
}

/** Decodes UTF-8, keeping any other byte so that `refNameToBytes` gives it back. */
export function refNameFromBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = '';
  for (let at = 0; at < bytes.length;) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    name += length ? bytes.toString('utf8', at, at + length) : String.fromCharCode(STRAY_BASE + bytes[at]!);
    at += length ?? 1;
  }
  return name;
}

/** A name's bytes, one to a character. Such keys compare as git compares names; JavaScript's order is another. */
export function keyOf(name: string): string {
  return NOT_ASCII.test(name) ? refNameToBytes(name).toString('latin1') : name;
}

export function nameOfKey(key: string): string {
  return NOT_ASCII.test(key) ? refNameFromBytes(Buffer.from(key, 'latin1')) : key;
}

/** Git's order: by bytes. */
export function compareRefNames(a: string, b: string): number {
  return a === b ? 0 : keyOf(a) < keyOf(b) ? -1 : 1;
}

/** A path that holds a ref's name, in the form that `node:fs` needs. */
export function systemPath(file: string): string | Buffer {
  return STRAY_BYTE.test(file) ? refNameToBytes(file) : file;
}

/** The folders in a name, innermost first, short of `refs`: `refs/heads/a` and `refs/heads` for `refs/heads/a/b`. */
export function* foldersOf(name: string): Generator<string> {
  for (let end = name.lastIndexOf('/'); end > 'refs'.length; end = name.lastIndexOf('/', end - 1)) {
    yield name.slice(0, end);
  }
}
