/** A byte string has one Latin-1 character per byte, so it holds any name losslessly and sorts bytewise like git. */
export function toByteString(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** Decodes a byte string as UTF-8. Invalid bytes become U+FFFD. */
export function fromByteString(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}

/** The two forms in which a public result gives a path: as text, and losslessly. */
export function publicPathOf(bytes: string): { readonly path: string; readonly rawPath: Buffer } {
  const rawPath = Buffer.from(bytes, 'latin1');
  return { path: rawPath.toString(), rawPath };
}
