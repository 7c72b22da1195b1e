// The terms that stand for a text in FTS5. Its own trigram tokenizer would stop at a NUL, need a whole file as one UTF-8
// string, and see every repeat.
//
// - A trigram is three adjacent bytes of one line, with ASCII letters in lower case. Its term is six hex digits.
// - A large file has nearly every common trigram, so files also have 5-grams: five adjacent ASCII letters, digits or
//   underscores, hashed to 18 bits, as five hex digits. On git's source they halve the bytes that a search reads.

/** The only term of an object whose terms are not known. It is a candidate for every query. */
export const ANY_TEXT = 'any';
/** The only term of a binary file. */
export const BINARY = 'binary';
/** A text has the Kelvin sign or the long s, which match `k` and `s` where case is ignored. */
export const FOLDS_TO_ASCII = 'folds';

/** Source code stays far below this. Data that reaches it, such as base64, would be a candidate for most queries. */
const MAX_TERMS = 65_536;
const MAX_TERM_LENGTH = 6;
/** Trigrams are numbered below this, and 5-grams from it on. */
const FIRST_FIVE_GRAM = 2 ** 24;
const HASH_BITS = 18;

const LF = 0x0a;
const SPACE = 0x20;
const EMPTY_LINES = 0x0a0a0a;
const KELVIN_SIGN = 0xe284aa;
const LONG_S = 0xc5bf;
const HEX_DIGITS = Buffer.from('0123456789abcdef');
const FOLDED = Uint8Array.from({ length: 256 }, (_, byte) => (byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte));
/** Six bits for each byte that a 5-gram may have, and 0 for the others. */
const WORD_CODES = FOLDED.map((byte) => '0123456789abcdefghijklmnopqrstuvwxyz_'.indexOf(String.fromCharCode(byte)) + 1);

/** Shifts a byte into the codes of the last five. There are five once the top six of the 30 bits are not zero. */
function nextCodes(codes: number, byte: number): number {
  const code = WORD_CODES[byte]!;
  return code === 0 ? 0 : ((codes << 6) | code) & 0x3fffffff;
}

const isFiveGram = (codes: number): boolean => codes >= 1 << 24;
const hashOf = (codes: number): number => Math.imul(codes, 0x9e3779b1) >>> (32 - HASH_BITS);
const spansLines = (trigram: number): boolean =>
  trigram >> 16 === LF || ((trigram >> 8) & 0xff) === LF || (trigram & 0xff) === LF;

/** Collects the distinct terms of one text after another, in under 3 MiB. */
export class TermSet {
  readonly #hasFiveGrams: boolean;
  readonly #isSeen = new Uint8Array((FIRST_FIVE_GRAM + 2 ** HASH_BITS) / 8);
  readonly #found = new Int32Array(MAX_TERMS);
  readonly #text = Buffer.alloc(MAX_TERMS * (MAX_TERM_LENGTH + 1));
  #count = 0;
  /** The last three bytes. A text begins as if after empty lines. */
  #trigram = EMPTY_LINES;
  #codes = 0;

  constructor(hasFiveGrams: boolean) {
    this.#hasFiveGrams = hasFiveGrams;
  }

  /** Adds the next chunk of the text. Returns false if the text has too many terms. */
  add(chunk: Uint8Array): boolean {
    const hasFiveGrams = this.#hasFiveGrams;
    let [trigram, codes] = [this.#trigram, this.#codes];
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at]!;
      trigram = ((trigram << 8) | FOLDED[byte]!) & 0xffffff;
      if (!this.#see(trigram)) return false;
      if (hasFiveGrams && isFiveGram((codes = nextCodes(codes, byte))) && !this.#see(FIRST_FIVE_GRAM + hashOf(codes))) {
        return false;
      }
    }
    [this.#trigram, this.#codes] = [trigram, codes];
    return true;
  }

  /** Starts a new text. */
  clear(): void {
    for (let at = 0; at < this.#count; at++) this.#isSeen[this.#found[at]! >> 3] = 0;
    [this.#count, this.#trigram, this.#codes] = [0, EMPTY_LINES, 0];
  }

  /** The terms, with spaces between them. */
  toString(): string {
    const text = this.#text;
    let [length, folds] = [0, false];
    for (let at = 0; at < this.#count; at++) {
      const term = this.#found[at]!;
      const isTrigram = term < FIRST_FIVE_GRAM;
      folds ||= isTrigram && (term === KELVIN_SIGN || (term & 0xffff) === LONG_S);
      if (isTrigram && spansLines(term)) continue;
      for (let shift = isTrigram ? 20 : 16; shift >= 0; shift -= 4) text[length++] = HEX_DIGITS[(term >> shift) & 15]!;
      text[length++] = SPACE;
    }
    return text.toString('latin1', 0, length) + (folds ? FOLDS_TO_ASCII : '');
  }

  #see(term: number): boolean {
    const bit = 1 << (term & 7);
    if (this.#isSeen[term >> 3]! & bit) return true;
    if (this.#count === MAX_TERMS) return false;
    this.#isSeen[term >> 3]! |= bit;
    this.#found[this.#count++] = term;
    return true;
  }
}

/** Terms that a `TermSet` has for any text that contains these bytes. A 5-gram replaces the trigram that ends it. */
export function termsOf(bytes: Uint8Array, hasFiveGrams: boolean): string[] {
  const terms: string[] = [];
  let [trigram, codes] = [EMPTY_LINES, 0];
  for (const byte of bytes) {
    trigram = ((trigram << 8) | FOLDED[byte]!) & 0xffffff;
    codes = nextCodes(codes, byte);
    if (hasFiveGrams && isFiveGram(codes)) terms.push(hashOf(codes).toString(16).padStart(5, '0'));
    else if (!spansLines(trigram)) terms.push(trigram.toString(16).padStart(6, '0'));
  }
  return terms;
}
