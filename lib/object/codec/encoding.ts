import { isUtf8 } from 'node:buffer';

export type Decode = (bytes: Buffer) => string;

/**
 * Returns a decoder for a commit's `encoding` header. If that is absent or unknown to Node, text is read as UTF-8 or,
 * if invalid, as Latin-1: the same guess that `git commit` makes.
 */
export function decoderFor(encoding: string | undefined): Decode {
  if (encoding === undefined || /^utf-?8$/i.test(encoding)) return decodeUndeclared;
  // TextDecoder takes these names to mean Windows-1252.
  if (/^(latin-?1|iso[-_]?8859-1)$/i.test(encoding)) return (bytes) => bytes.toString('latin1');
  try {
    const decoder = new TextDecoder(encoding);
    // Header lines are ASCII at least, so a commit cannot really be in UTF-16.
    return decoder.encoding.startsWith('utf-16') ? decodeUndeclared : (bytes) => decoder.decode(bytes);
  } catch {
    return decodeUndeclared;
  }
}

function decodeUndeclared(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}
