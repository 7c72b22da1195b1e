import { isUtf8 } from '../../../streams/platform/runtime.js';

export type Decode = (bytes: Buffer) => string;

/**
 * Returns a decoder for a commit's `encoding` header. If that is absent or unknown to Node, text is read as UTF-8 or,
 * if invalid, as Latin-1: the same guess that `git commit` makes.
 */
export function decoderFor(encoding: string | undefined): Decode {
  return (encoding === undefined ? undefined : declaredDecoder(encoding)) ?? decodeUndeclared;
}

/** Returns `undefined` for UTF-8, which needs no conversion, and for an encoding that Node does not know. */
export function declaredDecoder(encoding: string): Decode | undefined {
  if (/^utf-?8$/i.test(encoding)) return undefined;
  // TextDecoder takes these names to mean Windows-1252.
  if (/^(latin-?1|iso[-_]?8859-1)$/i.test(encoding)) return (bytes) => bytes.toString('latin1');
  try {
    const decoder = new TextDecoder(encoding);
    // Header lines are ASCII at least, so a commit cannot really be in UTF-16.
    return decoder.encoding.startsWith('utf-16') ? undefined : (bytes) => decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

function decodeUndeclared(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
