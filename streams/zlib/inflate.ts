import { type Allocator, copyOf, MiB, type Span, viewOf } from '../bytes/bytes.js';
import { MalformedData, systemCodeOf } from '../errors.js';
import { inflateOnce, ReusedInflater } from '../platform/zlib.js';
import { type ByteSource, MAX_LOCATE } from '../random-access/byte-source.js';

/** Content up to this size goes into `scratch`. Above it, a new Buffer and zlib handle cost relatively little. */
const MAX_BORROWED_SIZE = 1 * MiB;

/** Zlib leaves its fast loop (`inflate_fast`) when the output space is less than its longest match. */
const OUTPUT_SLACK = 320;

/** Deflate's best case: two bits for each 258 bytes. */
const MAX_EXPANSION = 1032;

/** Empty blocks can pad a stream without end. No encoder pads by more than this. */
const MAX_PADDING = 16 * MiB;

const reusedInflater = ReusedInflater.create();
/** The output buffer shared by all calls. Only the pages that are written take memory. */
const scratch = Buffer.allocUnsafeSlow(MAX_BORROWED_SIZE + OUTPUT_SLACK);

/** A zlib stream that begins at `start` and ends at or before `limit`. */
export interface Deflated {
  readonly source: ByteSource;
  readonly start: number;
  readonly limit: number;
}

/** Content that may be borrowed: valid only until the next inflate. `toOwned` returns a Buffer that stays valid. */
export interface Inflated extends Span {
  /** The offset after the zlib stream. */
  readonly inputEnd: number;
}

export function isBorrowed(span: Span): boolean {
  return span.bytes === scratch;
}

export function toOwned(span: Span, allocate?: Allocator): Buffer {
  return isBorrowed(span) ? copyOf(span, allocate) : viewOf(span);
}

/** Inflates a whole stream, which must hold exactly `size` bytes. */
export function inflate(deflated: Deflated, size: number): Inflated {
  checkDeclaredSize(deflated, size);
  // The compressed length is recorded nowhere. This first guess covers what ordinary encoders write.
  for (let length = size + Math.ceil(size / 64) + 64; ; length = nextInputLength(deflated, length, size)) {
    length = Math.min(length, deflated.limit - deflated.start);
    const inflated =
      reusedInflater && size <= MAX_BORROWED_SIZE
        ? inflateToScratch(reusedInflater, deflated, length, size + OUTPUT_SLACK)
        : inflateToNewBuffer(deflated, length, size);
    if (inflated === undefined) continue;
    if (inflated.size > size) throw tooLong(size);
    if (inflated.size < size) throw tooShort(inflated.size, size);
    return inflated;
  }
}

/** Returns the first `size` bytes of a stream, or all of a shorter one. They are borrowed, and not checksummed. */
export function inflatePrefix(deflated: Deflated, size: number): Span {
  for (let length = 512; ; length = nextInputLength(deflated, length, size)) {
    length = Math.min(length, deflated.limit - deflated.start);
    const prefix = reusedInflater
      ? inflateToScratch(reusedInflater, deflated, length, size)
      : inflatePrefixToNewBuffer(deflated, length, size);
    if (prefix) return prefix;
  }
}

/** This and the next two functions return `undefined` if `length` bytes of input are too few. */
function inflateToScratch(
  inflater: ReusedInflater,
  deflated: Deflated,
  length: number,
  maxOutput: number,
): Inflated | undefined {
  const { source, start } = deflated;
  const at = length <= MAX_LOCATE ? source.locate(start, length) : 0;
  const input = length <= MAX_LOCATE ? source.window : source.view(start, length);
  try {
    if (!inflater.run(input, at, length, scratch, maxOutput)) return undefined;
  } catch (error) {
    throw translateZlibError(error);
  }
  return { bytes: scratch, start: 0, size: inflater.produced, inputEnd: start + inflater.consumed };
}

function inflateToNewBuffer(
  { source, start }: Deflated,
  length: number,
  size: number,
  mayBeCut?: boolean,
): Inflated | undefined {
  const input = source.view(start, length);
  try {
    // One spare byte lets zlib reach the end of the stream without asking for a second buffer.
    const { bytes, consumed } = inflateOnce(input, size + 1, mayBeCut);
    return { bytes, start: 0, size: bytes.length, inputEnd: start + consumed };
  } catch (error) {
    if (systemCodeOf(error) === 'Z_BUF_ERROR') return undefined;
    throw systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? tooLong(size) : translateZlibError(error);
  }
}

/** `inflateSync` cannot stop at a given output size, so this bisects for an input length that yields just enough. */
function inflatePrefixToNewBuffer(deflated: Deflated, length: number, size: number): Span | undefined {
  // The margin exceeds what one more byte of input can produce, so the search terminates.
  const maxOutput = size + 2 * MAX_EXPANSION;
  for (let tooFew = 0, tooMany = length, offered = length; ; offered = Math.floor((tooFew + tooMany) / 2)) {
    try {
      const inflated = inflateToNewBuffer(deflated, offered, maxOutput, true)!;
      if (inflated.size >= size) return { ...inflated, size };
      if (offered === length) return inflateToNewBuffer(deflated, length, maxOutput);
      tooFew = offered;
    } catch (error) {
      if (!(error instanceof WrongLength)) throw error;
      tooMany = offered;
    }
  }
}

/** Returns how much input to try after `length` proved too little. */
function nextInputLength({ start, limit }: Deflated, length: number, size: number): number {
  if (start + length >= limit) throw truncated();
  const maxLength = 2 * size + MAX_PADDING;
  if (length >= maxLength) throw new MalformedData(`zlib data for ${size} bytes runs past ${maxLength}`);
  return Math.min(2 * length, maxLength);
}

/** Rejects a declared size that the remaining input could not produce, before anything is allocated for it. */
export function checkDeclaredSize({ start, limit }: Deflated, size: number): void {
  if (start >= limit) throw truncated();
  if (size > (limit - start) * MAX_EXPANSION) {
    throw new MalformedData(`${limit - start} bytes of zlib data cannot hold the declared ${size}`);
  }
}

export function translateZlibError(error: unknown): unknown {
  const code = systemCodeOf(error);
  if (code === 'Z_BUF_ERROR') return truncated();
  if (code !== 'Z_DATA_ERROR' && code !== 'Z_NEED_DICT') return error;
  return new MalformedData(`bad zlib data: ${(error as Error).message}`, { cause: error });
}

class WrongLength extends MalformedData {
  override readonly name = 'MalformedData';
  readonly declared: number;
  /** Unknown if there is too much, since reading stops at the first extra byte. */
  readonly actual: number | undefined;

  constructor(declared: number, actual?: number) {
    super(
      actual === undefined
        ? `the content is longer than the declared ${declared} bytes`
        : `the content has ${actual} bytes, not the declared ${declared}`,
    );
    this.declared = declared;
    this.actual = actual;
  }
}

export function tooLong(size: number): MalformedData {
  return new WrongLength(size);
}

export function tooShort(actual: number, size: number): MalformedData {
  return new WrongLength(size, actual);
}

/** Rewrites a length error so that its sizes exclude a loose object's header. Other errors pass unchanged. */
export function withoutHeader(error: unknown, headerLength: number): unknown {
  if (!(error instanceof WrongLength)) return error;
  return new WrongLength(error.declared - headerLength, error.actual && error.actual - headerLength);
}

function truncated(): MalformedData {
  return new MalformedData('the zlib data is cut short');
}
