import { checkCount } from '../../../streams/arguments.js';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { BINARY_PROBE_SIZE, looksBinary } from '../../../streams/bytes/binary.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { LimitExceeded } from '../../object/errors.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import type { OData, OStream } from '../../object/records.js';
import { type Block, blocksOf } from './blocks.js';
import { excerptOf } from './excerpt.js';
import { type Line, LineReader } from './line-reader.js';
import { Matcher, SLICE_SIZE } from './matcher.js';
import type { GrepLine, GrepOptions, Pattern } from './options.js';
import { type SelectedLine, selectLines } from './select-lines.js';

const DEFAULT_MAX_LINE_LENGTH = 64 * KiB;

/** Valid only until the next line is asked for. */
export interface FoundLine extends SelectedLine {
  readonly isContext: boolean;
  readonly isBinary: boolean;
  /** The whole line, for when there are no `bytes`. It can be read once. */
  pieces(): AsyncIterable<Buffer>;
}

/** The longest line that a search holds in memory. */
export function longestLineIn({ resources }: ObjectDBR): number {
  return Math.max(Math.floor(resources.memory / 32), 64 * KiB);
}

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
  readonly longest: number;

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
    this.longest = longestLineIn(db);
    this.matcher = new Matcher(pattern, options);
  }

  /** A quick test that spares most blobs the cost of `linesOf`. */
  mayMatch({ type, data }: OData | OStream): boolean {
    return !data || type !== 'blob' || this.#options.invert === true || this.matcher.mayMatch(data);
  }

  /**
   * Yields the selected lines of a blob with their context, each once and in order. If a line could not be
   * searched, it throws after the others.
   */
  async *linesOf(blob: OData | OStream): AsyncGenerator<FoundLine, void> {
    const { invert, selectsEnd, skipBinary, signal } = this.#options;
    if (blob.type !== 'blob') throw new WrongObjectType(blob, 'blob');
    const isBinary = await this.isBinary(blob);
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
      for await (const line of selectLines(this.matcher, this.#blocksOf(blob), {
        invert,
        selectsEnd,
        signal,
        onUndecided,
      })) {
        if (line.offset === blob.size && previous > 0 && previous + this.#after >= line.number - 1) break;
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
    throw new LimitExceeded(what, this.longest, 'memory');
  }

  async isBinary(blob: OData | OStream): Promise<boolean> {
    return looksBinary(blob.data ?? (await this.#headOf(blob)));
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
    const isOneBlock = data && data.length <= Math.min(this.longest, 4 * SLICE_SIZE);
    if (isOneBlock) yield { bytes: data, offset: 0, kind: 'lines' };
    else
      yield* blocksOf(data ?? (await this.#db.stream(binsha, { signal: this.#options.signal })).stream, this.longest);
  }
}
