import { checkCount } from '../../../streams/arguments.js';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { BINARY_PROBE_SIZE, looksBinary } from '../../../streams/bytes/binary.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { LimitExceeded } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { OData, OStream } from '../../object/records.js';
import { type Block, blocksOf } from './blocks.js';
import { type Line, LineReader } from './line-reader.js';
import { Matcher, SLICE_SIZE } from './matcher.js';
import type { GrepLine, GrepOptions, Pattern } from './options.js';
import { characterStart, isContinuation } from './regex/characters.js';
import { type SelectedLine, selectLines } from './select-lines.js';

const DEFAULT_MAX_LINE_LENGTH = 64 * KiB;

/** Valid only until the next line is asked for. */
export interface FoundLine extends SelectedLine {
  readonly isContext: boolean;
  readonly isBinary: boolean;
  /** The whole line, for when there are no `bytes`. It can be read once. */
  pieces(): AsyncIterable<Buffer>;
}

/** A line was too long to backtrack in. It is thrown after the blob's other lines. */
export class LineTooLong extends LimitExceeded {}

/** Searches one blob after another for a pattern, each in bounded memory. */
export class BlobSearch {
  readonly matcher: Matcher;
  readonly #db: ObjectDBR;
  readonly #options: GrepOptions;
  readonly #before: number;
  readonly #after: number;
  readonly #maxCount: number;
  readonly #maxLineLength: number;
  /** A longer line is searched in pieces. */
  readonly #longest: number;

  constructor(db: ObjectDBR, pattern: Pattern, options: GrepOptions) {
    const { context = 0, maxCount = Infinity, maxLineLength = DEFAULT_MAX_LINE_LENGTH } = options;
    const { before = 0, after = 0 } =
      typeof context === 'object' && context ? context : { before: context, after: context };
    this.#db = db;
    this.#options = options;
    this.#before = checkCount('context', before, 0);
    this.#after = checkCount('context', after, 0);
    this.#maxCount = checkCount('maxCount', maxCount, 0);
    this.#maxLineLength = checkCount('maxLineLength', maxLineLength, 1);
    this.#longest = Math.max(Math.floor(db.resources.memory / 32), 64 * KiB);
    this.matcher = new Matcher(pattern, options);
  }

  /** A quick test that spares most blobs the cost of `linesOf`. */
  mayMatch({ type, data }: OData | OStream): boolean {
    return !data || type !== 'blob' || this.#options.invert === true || this.matcher.mayMatch(data);
  }

  /** Yields the selected lines of a blob with their context, each once and in order. */
  async *linesOf(blob: OData | OStream): AsyncGenerator<FoundLine, void> {
    const { invert, skipBinary, signal } = this.#options;
    if (blob.type !== 'blob') throw new WrongObjectType(blob, 'blob');
    const isBinary = looksBinary(blob.data ?? (await this.#headOf(blob)));
    if ((isBinary && skipBinary) || this.#maxCount === 0) return;
    let reader: LineReader | undefined;
    const reread = (): LineReader => (reader ??= new LineReader(this.#blocksOf(blob)));
    const found = ({ number, offset, bytes }: Line, matchEnd: number, isContext: boolean): FoundLine => {
      return { number, offset, bytes, matchEnd, isContext, isBinary, pieces: () => reread().piecesOf(number) };
    };
    async function* contextIn(first: number, last: number): AsyncGenerator<FoundLine, void> {
      for (let number = first, line; number <= last && (line = await reread().lineAt(number)); number++) {
        yield found(line, 0, true);
        if (shouldYield() || signal?.aborted) await pace(signal);
      }
    }

    let undecided: number | undefined;
    let [count, previous] = [0, 0];
    const onUndecided = (number: number): void => void (undecided ??= number);
    try {
      for await (const line of selectLines(this.matcher, this.#blocksOf(blob), { invert, signal, onUndecided })) {
        const afterEnd = Math.min(previous && previous + this.#after, line.number - 1);
        if (this.#after > 0) yield* contextIn(previous + 1, afterEnd);
        if (this.#before > 0) yield* contextIn(Math.max(afterEnd + 1, line.number - this.#before), line.number - 1);
        yield found(line, line.matchEnd, false);
        previous = line.number;
        if (++count === this.#maxCount) break;
      }
      if (previous > 0 && this.#after > 0) yield* contextIn(previous + 1, previous + this.#after);
    } finally {
      await reader?.close();
    }
    if (undecided === undefined) return;
    const what = `line ${undecided} may match, but has more bytes than backreferences and lookarounds can search`;
    throw new LineTooLong(what, this.#longest, 'memory');
  }

  /** The public form of a line, which the caller owns. */
  async describe(found: FoundLine): Promise<GrepLine> {
    const { number: lineNumber, bytes, matchEnd, isBinary } = found;
    const max = this.#maxLineLength;
    const isShort = bytes !== undefined && bytes.length <= max;
    const { start, rawLine, isTruncated } = isShort
      ? { start: 0, rawLine: Buffer.from(bytes), isTruncated: false }
      : await excerptOf(bytes ? [bytes] : found.pieces(), matchEnd, max);
    return { lineNumber, line: rawLine.toString(), rawLine, offset: found.offset + start, isTruncated, isBinary };
  }

  async #headOf({ binsha, size }: OStream): Promise<Buffer> {
    const pieces: Buffer[] = [];
    const head = await this.#db.stream(binsha, {
      end: Math.min(size, BINARY_PROBE_SIZE),
      signal: this.#options.signal,
    });
    for await (const piece of head.stream) pieces.push(piece as Buffer);
    return Buffer.concat(pieces);
  }

  async *#blocksOf({ binsha, data }: OData | OStream): AsyncGenerator<Block, void> {
    if (data && data.length <= Math.min(this.#longest, 4 * SLICE_SIZE))
      return yield { bytes: data, offset: 0, kind: 'lines' };
    yield* blocksOf(data ?? (await this.#db.stream(binsha, { signal: this.#options.signal })).stream, this.#longest);
  }
}

/** Cuts up to `max` bytes from a line, so that `middle` is in them, and no character is split. */
async function excerptOf(
  pieces: Iterable<Buffer> | AsyncIterable<Buffer>,
  middle: number,
  max: number,
): Promise<{ start: number; rawLine: Buffer; isTruncated: boolean }> {
  const from = Math.max(middle - max, 0);
  const kept: Buffer[] = [];
  let length = 0;
  for await (const piece of pieces) {
    if (length + piece.length > from) kept.push(piece.subarray(Math.max(from - length, 0)));
    if ((length += piece.length) > middle + max) break;
  }
  const bytes = Buffer.concat(kept, Math.min(length, middle + max + 1) - from);
  if (length <= max) return { start: 0, rawLine: bytes, isTruncated: false };
  let start = Math.max(Math.min(middle - Math.ceil(max / 2), length - max), 0) - from;
  const end = characterStart(bytes, start + max);
  for (const limit = start + 3; start < limit && from + start > 0 && isContinuation(bytes[start]);) start++;
  return { start: from + start, rawLine: Buffer.from(bytes.subarray(start, end)), isTruncated: true };
}
