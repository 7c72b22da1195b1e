/** A byte string has one character for each byte, so it holds any name exactly and compares as git does. */
export function toByteString(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** Reads a byte string as UTF-8. Other bytes become U+FFFD. */
export function fromByteString(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}
