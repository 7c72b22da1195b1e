import zlib from 'node:zlib';
import { type Allocator, copyOf, MiB, type Span, viewOf } from '../bytes/bytes.js';
import { MalformedData, systemCodeOf } from '../errors.js';
import { type ByteSource, MAX_LOCATE } from '../random-access/byte-source.js';
import { ReusedInflater } from './reused-inflater.js';

/** Content up to this size is lent. Above it, a Buffer and a zlib handle of its own cost little beside the work. */
const MAX_LENT_SIZE = 1 * MiB;

/** Zlib leaves its fast loop when it has less room than its longest match. */
const SPARE_ROOM = 320;

/** Deflate's best case: two bits for each 258 bytes. */
const MAX_EXPANSION = 1032;

/** Empty blocks can pad a stream without end. No encoder pads by more than this. */
const MAX_PADDING = 16 * MiB;

const reused = ReusedInflater.create();
/** Only the pages that are written take memory. */
const lent = Buffer.allocUnsafeSlow(MAX_LENT_SIZE + SPARE_ROOM);

/** A zlib stream that begins at `start` and ends at or before `limit`. */
export interface Deflated {
  readonly source: ByteSource;
  readonly start: number;
  readonly limit: number;
}

/** Content that may be lent until the next inflation; `keep` makes it the caller's. */
export interface Inflated extends Span {
  /** The offset after the zlib stream. */
  readonly inputEnd: number;
}

export function isLent(span: Span): boolean {
  return span.bytes === lent;
}

export function keep(span: Span, allocate?: Allocator): Buffer {
  return isLent(span) ? copyOf(span, allocate) : viewOf(span);
}

/** Inflates a whole stream, which must hold exactly `size` bytes. */
export function inflate(deflated: Deflated, size: number): Inflated {
  checkPlausible(deflated, size);
  // The compressed length is recorded nowhere. This first guess covers what ordinary encoders write.
  for (let length = size + Math.ceil(size / 64) + 64; ; length = widen(deflated, length, size)) {
    length = Math.min(length, deflated.limit - deflated.start);
    const inflated =
      reused && size <= MAX_LENT_SIZE
        ? inflateLent(reused, deflated, length, size + SPARE_ROOM)
        : inflateNew(deflated, length, size);
    if (inflated === undefined) continue;
    if (inflated.size > size) throw tooLong(size);
    if (inflated.size < size) throw tooShort(inflated.size, size);
    return inflated;
  }
}

/** The first `size` bytes of a stream, or all of a shorter one. They are lent, and no checksum has covered them. */
export function inflatePrefix(deflated: Deflated, size: number): Span {
  for (let length = 512; ; length = widen(deflated, length, size)) {
    length = Math.min(length, deflated.limit - deflated.start);
    const prefix = reused ? inflateLent(reused, deflated, length, size) : inflateNewPrefix(deflated, length, size);
    if (prefix) return prefix;
  }
}

/** This and the two below give `undefined` if `length` bytes of input are too few. */
function inflateLent(inflater: ReusedInflater, deflated: Deflated, length: number, room: number): Inflated | undefined {
  const { source, start } = deflated;
  const at = length <= MAX_LOCATE ? source.locate(start, length) : 0;
  const input = length <= MAX_LOCATE ? source.window : source.view(start, length);
  try {
    if (!inflater.run(input, at, length, lent, room)) return undefined;
  } catch (error) {
    throw fromZlib(error);
  }
  return { bytes: lent, start: 0, size: inflater.produced, inputEnd: start + inflater.consumed };
}

function inflateNew({ source, start }: Deflated, length: number, size: number, flush?: number): Inflated | undefined {
  const input = source.view(start, length);
  try {
    // One spare byte lets zlib reach the end of the stream without asking for a second buffer.
    const chunkSize = Math.max(size + 1, zlib.constants.Z_MIN_CHUNK);
    const result = zlib.inflateSync(input, { chunkSize, maxOutputLength: size + 1, finishFlush: flush, info: true });
    const { buffer, engine } = result as unknown as { buffer: Buffer; engine: zlib.Zlib };
    return { bytes: buffer, start: 0, size: buffer.length, inputEnd: start + engine.bytesWritten };
  } catch (error) {
    if (systemCodeOf(error) === 'Z_BUF_ERROR') return undefined;
    throw systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? tooLong(size) : fromZlib(error);
  }
}

/** `inflateSync` cannot stop at some output, so this searches for a length of input that makes enough and not too much. */
function inflateNewPrefix(deflated: Deflated, length: number, size: number): Span | undefined {
  // More than one further byte of input can add, so the search ends.
  const most = size + 2 * MAX_EXPANSION;
  for (let tooFew = 0, tooMany = length, offered = length; ; offered = Math.floor((tooFew + tooMany) / 2)) {
    try {
      const made = inflateNew(deflated, offered, most, zlib.constants.Z_SYNC_FLUSH)!;
      if (made.size >= size) return { ...made, size };
      if (offered === length) return inflateNew(deflated, length, most);
      tooFew = offered;
    } catch (error) {
      if (!(error instanceof WrongLength)) throw error;
      tooMany = offered;
    }
  }
}

/** How much input to offer after `length` proved too little. */
function widen({ start, limit }: Deflated, length: number, size: number): number {
  if (start + length >= limit) throw cutShort();
  const most = 2 * size + MAX_PADDING;
  if (length >= most) throw new MalformedData(`zlib data for ${size} bytes runs past ${most}`);
  return Math.min(2 * length, most);
}

/** Refuses a declared size that the remaining input could not produce, before anything is allocated for it. */
export function checkPlausible({ start, limit }: Deflated, size: number): void {
  if (start >= limit) throw cutShort();
  if (size > (limit - start) * MAX_EXPANSION) {
    throw new MalformedData(`${limit - start} bytes of zlib data cannot hold the declared ${size}`);
  }
}

export function fromZlib(error: unknown): unknown {
  const code = systemCodeOf(error);
  if (code === 'Z_BUF_ERROR') return cutShort();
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

/** Restates a complaint about the length of a stream as one about the content that follows its header. */
export function withoutHeader(error: unknown, headerLength: number): unknown {
  if (!(error instanceof WrongLength)) return error;
  return new WrongLength(error.declared - headerLength, error.actual && error.actual - headerLength);
}

function cutShort(): MalformedData {
  return new MalformedData('the zlib data is cut short');
}
