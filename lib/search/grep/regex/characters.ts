// Reads UTF-8 without losing anything: a byte that is not part of a valid sequence is a character of its own.

/** In place of a character, before the start of a line and after its end. */
export const EDGE = -1;
export const NEWLINE = 0x0a;
/** An invalid byte is numbered from here, which makes it a lone surrogate. No valid text has those. */
const RAW_BYTES = 0xdc00;

export const isContinuation = (byte: number | undefined): boolean => byte !== undefined && (byte & 0xc0) === 0x80;
const isRawByte = (code: number): boolean => code >= RAW_BYTES + 0x80 && code <= RAW_BYTES + 0xff;

export function codeAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at]!;
  if (lead < 0x80) return lead;
  const width = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  let code = lead & (0xff >> (width + 1));
  for (let next = at + 1; next < at + width; next++) {
    if (!isContinuation(bytes[next])) return RAW_BYTES + lead;
    code = (code << 6) | (bytes[next]! & 0x3f);
  }
  const isScalar = code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  return lead >= 0xc2 && lead <= 0xf4 && isScalar && widthOf(code) === width ? code : RAW_BYTES + lead;
}

/** How many bytes a character takes. */
export function widthOf(code: number): number {
  return code < 0x80 || isRawByte(code) ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
}

/** A character's bytes, as a byte string. */
export function bytesOf(code: number): string {
  if (widthOf(code) === 1) return String.fromCharCode(code & 0xff);
  return Buffer.from(String.fromCodePoint(code)).toString('latin1');
}

export function decodeLosslessly(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0, code; at < bytes.length; at += widthOf(code))
    text += String.fromCodePoint((code = codeAt(bytes, at)));
  return text;
}

/** Without the `u` flag, an expression sees a character beyond U+FFFF as these two. */
export function surrogatesOf(code: number): [number, number] {
  return [0xd7c0 + (code >> 10), 0xdc00 + (code & 0x3ff)];
}

/** Moves an offset back to the start of the character that it is in. */
export function characterStart(bytes: Uint8Array, at: number): number {
  for (let start = at; start >= Math.max(at - 3, 0); start--) if (!isContinuation(bytes[start])) return start;
  return at;
}

/** The characters that one atom, such as `a`, `.` or `[^\d]`, matches. `RegExp` decides, one character at a time. */
export class CharacterSet {
  /** The character, if the atom is a plain one. */
  readonly code: number | undefined;
  readonly ignoresCase: boolean;
  readonly #expression: RegExp | undefined;
  /** By ASCII code: 0 if not yet asked, 1 for no, and 2 for yes. */
  readonly #answers = new Uint8Array(128);

  constructor(source: string, flags: string, code?: number) {
    this.code = code;
    this.ignoresCase = flags.includes('i');
    if (code === undefined || this.ignoresCase) this.#expression = new RegExp(source, flags);
  }

  has(code: number): boolean {
    if (!this.#expression) return code === this.code;
    if (code >= 128) return this.#expression.test(String.fromCodePoint(code));
    if (code === EDGE) return false;
    return (this.#answers[code] ||= this.#expression.test(String.fromCharCode(code)) ? 2 : 1) === 2;
  }
}
