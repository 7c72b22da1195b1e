// A trigram is three adjacent bytes of one line, with ASCII letters in lower case. FTS5 is given each as a word of six
// hex digits. Its own trigram tokenizer would stop at a NUL, need a whole file as one UTF-8 string, and see every repeat.

const LF = 0x0a;
const EMPTY_LINES = 0x0a0a0a;
const HEX_DIGITS = Buffer.from('0123456789abcdef');
const WORD_LENGTH = 7;

/** Source code stays far below this. Data that reaches it, such as base64, would be a candidate for most queries. */
const MAX_TRIGRAMS = 65_536;

const FOLDED = Uint8Array.from({ length: 256 }, (_, byte) => (byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte));

/** Collects the distinct trigrams of one text after another, in under 3 MiB. */
export class TrigramSet {
  readonly #isSeen = new Uint8Array(2 ** 24 / 8);
  readonly #found = new Int32Array(MAX_TRIGRAMS);
  readonly #words = Buffer.alloc(MAX_TRIGRAMS * WORD_LENGTH, ' ');
  #count = 0;
  /** The last three bytes. A text begins as if after empty lines. */
  #window = EMPTY_LINES;

  /** Adds the next chunk of the text. Returns false if the text has too many trigrams. */
  add(chunk: Uint8Array): boolean {
    const isSeen = this.#isSeen;
    let window = this.#window;
    for (let at = 0; at < chunk.length; at++) {
      window = ((window << 8) | FOLDED[chunk[at]!]!) & 0xffffff;
      const bit = 1 << (window & 7);
      if (isSeen[window >> 3]! & bit) continue;
      if (this.#count === MAX_TRIGRAMS) return false;
      isSeen[window >> 3]! |= bit;
      this.#found[this.#count++] = window;
    }
    this.#window = window;
    return true;
  }

  /** Starts a new text. */
  clear(): void {
    for (let at = 0; at < this.#count; at++) this.#isSeen[this.#found[at]! >> 3] = 0;
    this.#count = 0;
    this.#window = EMPTY_LINES;
  }

  words(): string {
    const words = this.#words;
    let length = 0;
    for (let at = 0; at < this.#count; at++) {
      const trigram = this.#found[at]!;
      if (spansLines(trigram)) continue;
      for (let digit = 0; digit < 6; digit++) words[length + digit] = HEX_DIGITS[(trigram >> (20 - 4 * digit)) & 15]!;
      length += WORD_LENGTH;
    }
    return words.toString('latin1', 0, length);
  }
}

function spansLines(trigram: number): boolean {
  return trigram >> 16 === LF || ((trigram >> 8) & 0xff) === LF || (trigram & 0xff) === LF;
}

/** The words that `TrigramSet` gives for any text that contains these bytes. For a query, which is short. */
export function wordsOf(bytes: Uint8Array): string[] {
  const folded = Buffer.from(Array.from(bytes, (byte) => FOLDED[byte]!));
  const words = new Set<string>();
  for (let at = 0; at + 3 <= folded.length; at++) {
    if (!spansLines(folded.readUIntBE(at, 3))) words.add(folded.toString('hex', at, at + 3));
  }
  return [...words];
}
