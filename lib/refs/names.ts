import { isUtf8 } from '../../streams/platform/runtime.js';
import { BadName } from '../object/errors.js';

// Ref names are bytes. In strings, each byte that is invalid UTF-8 is escaped as a lone surrogate, U+DC80 to U+DCFF.
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
const SURROGATE_BASE = 0xdc00;
const NOT_ASCII = /[\x80-\uffff]/;

/** The rules of `git check-ref-format`. */
const REF_FORMAT_RULES: readonly (readonly [RegExp, string])[] = [
  [/[^!-~\x80-\uffff]/, 'a ref name has no spaces or control characters'],
  [/[~^:?*[\\]|\.\.|@\{/, 'a ref name has none of ~ ^ : ? * [ \\ .. @{'],
  [/\/\/|[/.]$/, "a ref name has no empty part, and does not end in '.'"],
  [/\/\.|\.lock(\/|$)/, "no part of a ref name begins with '.' or ends in '.lock'"],
];

/** Most names have this form, which breaks none of those rules. */
const PLAIN_NAME = /^refs\/[\w-]+(?:(?:\/|\.(?!lock))[\w-]+)*$/;

/** Names under `refs/`, root refs such as HEAD, and either kind in another work tree. */
const READABLE = /^(main-worktree\/|worktrees\/[^/]+\/)?(refs\/|[A-Z_-]+$)/;
/**
 * FETCH_HEAD and MERGE_HEAD hold more than one id, and any other name in capitals might be a file that is not a ref.
 */
const WRITABLE = /^(refs\/|(?!FETCH_|MERGE_)([A-Z_]+_)?HEAD$)/;

/** Whether git accepts `name` as the full name of a ref, such as `HEAD` or `refs/heads/main`. */
export function isRefName(name: string): boolean {
  return whyInvalid(name) === undefined;
}

export function checkRefName(name: string): void {
  const reason = whyInvalid(name);
  if (reason !== undefined) throw new BadName(String(name), reason);
}

export function checkWritableRefName(name: string): void {
  checkRefName(name);
  if (!WRITABLE.test(name)) throw new BadName(name, 'only HEAD, names like ORIG_HEAD and refs/… can be written');
}

function whyInvalid(name: string): string | undefined {
  if (typeof name === 'string' && PLAIN_NAME.test(name)) return undefined;
  if (typeof name !== 'string' || !READABLE.test(name)) return "a full ref name is like 'HEAD' or 'refs/heads/main'";
  if (NOT_ASCII.test(name) && refNameFromBytes(refNameToBytes(name)) !== name) return 'it is not well-formed text';
  return REF_FORMAT_RULES.find(([pattern]) => pattern.test(name))?.[1];
}

/** Encodes a name as UTF-8, restoring any bytes that `refNameFromBytes` escaped. */
export function refNameToBytes(name: string): Buffer {
  if (!ESCAPED_BYTE.test(name)) return Buffer.from(name);
  const pieces = name.split(ESCAPED_BYTE);
  return Buffer.concat(
    pieces.map((piece, at) => (at % 2 ? Buffer.of(piece.charCodeAt(0) - SURROGATE_BASE) : Buffer.from(piece))),
  );
}

/** Decodes UTF-8, escaping invalid bytes so that `refNameToBytes` can restore them. */
export function refNameFromBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = '';
  for (let at = 0; at < bytes.length;) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    name += length ? bytes.toString('utf8', at, at + length) : String.fromCharCode(SURROGATE_BASE + bytes[at]!);
    at += length ?? 1;
  }
  return name;
}

/** Returns the name as a latin1 byte string. These keys sort bytewise as in git, unlike UTF-16 strings. */
export function refNameToKey(name: string): string {
  return NOT_ASCII.test(name) ? refNameToBytes(name).toString('latin1') : name;
}

export function refNameFromKey(key: string): string {
  return NOT_ASCII.test(key) ? refNameFromBytes(Buffer.from(key, 'latin1')) : key;
}

/** Compares bytewise, as git does. */
export function compareRefNames(a: string, b: string): number {
  return a === b ? 0 : refNameToKey(a) < refNameToKey(b) ? -1 : 1;
}

/** Converts a path that contains a ref name for `node:fs`: to a Buffer if it is not valid UTF-8. */
export function systemPath(file: string): string | Buffer {
  return ESCAPED_BYTE.test(file) ? refNameToBytes(file) : file;
}

/** Yields parent folders, innermost first, excluding `refs`: `refs/heads/a` and `refs/heads` for `refs/heads/a/b`. */
export function* foldersOf(name: string): Generator<string> {
  for (let end = name.lastIndexOf('/'); end > 'refs'.length; end = name.lastIndexOf('/', end - 1)) {
    yield name.slice(0, end);
  }
}
