import { parseCommit } from '../codec/commit.js';
import { ID_LENGTH, type ObjectFormat } from '../id.js';

/** The fields of a commit that a revision walk needs. Ids are in hex. */
export interface CommitLinks {
  readonly tree: string;
  readonly parents: readonly string[];
  /** The committer date, in seconds since 1970. */
  readonly date: number;
  /** The generation number, greater than that of every ancestor. `Infinity` for a commit outside the commit-graph. */
  readonly generation: number;
}

const LF = 0x0a;
const SPACE = 0x20;
const ZERO = 0x30;
const CLOSING_BRACKET = 0x3e;
const MAX_DATE_DIGITS = 15;
/** Commits with more parents take the general parser. */
const MAX_FAST_PARENTS = 16;

const TREE = Buffer.from('tree ');
const PARENT = Buffer.from('parent ');
const AUTHOR = Buffer.from('author ');
const COMMITTER = Buffer.from('committer ');
/** By byte: the value of a lower-case hex digit, or -1. */
const HEX_VALUES = new Int8Array(256).map((_, byte) => '0123456789abcdef'.indexOf(String.fromCharCode(byte)));

/** Parses only what a revision walk needs, many times faster than `parseCommit`. Each parse overwrites the last. */
export class CommitLinkParser {
  /** Raw ids: the tree's, and then each parent's. */
  ids: Buffer;
  parentCount = 0;
  date = 0;
  readonly #format: ObjectFormat;
  readonly #idLength: number;

  constructor(format: ObjectFormat) {
    this.#format = format;
    this.#idLength = ID_LENGTH[format];
    this.ids = Buffer.alloc((1 + MAX_FAST_PARENTS) * this.#idLength);
  }

  parse(data: Buffer): void {
    if (this.#parseUsual(data)) return;
    const { tree, parents } = parseCommit(data, this.#format);
    const hex = tree + parents.join('');
    if (hex.length > 2 * this.ids.length) this.ids = Buffer.alloc(hex.length / 2);
    this.ids.write(hex, 'hex');
    this.parentCount = parents.length;
    this.date = orderingDateOf(data, parents.length);
  }

  toLinks(): CommitLinks {
    const hexAt = (index: number): string =>
      this.ids.toString('hex', index * this.#idLength, (index + 1) * this.#idLength);
    const parents: string[] = [];
    for (let index = 1; index <= this.parentCount; index++) parents.push(hexAt(index));
    return { tree: hexAt(0), parents, date: this.date, generation: Infinity };
  }

  /** Returns false unless the commit begins as git writes it, up to the committer date. */
  #parseUsual(data: Buffer): boolean {
    const { length } = data;
    let at = 0;
    let count = 0;
    for (let name = TREE; startsWith(data, at, name); name = PARENT) {
      if (count > MAX_FAST_PARENTS || !this.#decodeId(data, at + name.length, count++)) return false;
      at += name.length + 2 * this.#idLength + 1;
    }
    if (count === 0 || !startsWith(data, at, AUTHOR)) return false;
    while (at < length && data[at] !== LF) at++;
    if (!startsWith(data, ++at, COMMITTER)) return false;
    while (at < length && data[at] !== CLOSING_BRACKET) if (data[at++] === LF) return false;
    if (data[at + 1] !== SPACE) return false;

    const dateStart = (at += 2);
    let date = 0;
    for (; at < length && data[at]! >= ZERO && data[at]! <= ZERO + 9; at++) date = 10 * date + (data[at]! - ZERO);
    this.parentCount = count - 1;
    this.date = date;
    return at > dateStart && at - dateStart <= MAX_DATE_DIGITS && data[at] === SPACE;
  }

  #decodeId(data: Buffer, start: number, index: number): boolean {
    const { ids } = this;
    const idLength = this.#idLength;
    if (data[start + 2 * idLength] !== LF) return false;
    let allBits = 0;
    for (let at = start, to = index * idLength, end = to + idLength; to < end; at += 2) {
      allBits |= ids[to++] = (HEX_VALUES[data[at]!]! << 4) | HEX_VALUES[data[at + 1]!]!;
    }
    return allBits >= 0;
  }
}

/** The date by which git orders a malformed commit. `git commit-graph verify` expects the same one. */
function orderingDateOf(data: Buffer, parentCount: number): number {
  const [author, committer, next] = data
    .toString('latin1')
    .split('\n', parentCount + 4)
    .slice(parentCount + 1);
  if (!author?.startsWith('author') || !committer?.startsWith('committer') || next === undefined) return 0;
  return Number(/^>[ \t\r]*(-?\d+)/.exec(committer.slice(committer.lastIndexOf('>')))?.[1] ?? 0);
}

function startsWith(data: Buffer, at: number, word: Buffer): boolean {
  if (at + word.length > data.length) return false;
  for (let i = 0; i < word.length; i++) if (data[at + i] !== word[i]) return false;
  return true;
}

const parsers: Partial<Record<ObjectFormat, CommitLinkParser>> = {};

export function parseCommitLinks(data: Buffer, format: ObjectFormat): CommitLinks {
  const parser = (parsers[format] ??= new CommitLinkParser(format));
  parser.parse(data);
  return parser.toLinks();
}
