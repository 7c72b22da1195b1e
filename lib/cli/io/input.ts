import fs from 'node:fs';
import { IOFailure, systemCodeOf } from '../../../streams/errors.js';
import { LimitExceeded } from '../../object/errors.js';
import { retryUntilReady, STDIN } from './descriptors.js';

const READ_SIZE = 1024 * 1024;
const MAX_LINE_BYTES = 16 * 1024 * 1024;

export type RecordEnd = '\0' | '\n' | '\r?\n';

function readSome(buffer: Buffer): number {
  try {
    return retryUntilReady(() => fs.readSync(STDIN, buffer));
  } catch (error) {
    // How Windows ends a pipe, and how a socket ends when the other side left output unread.
    if (['EOF', 'ECONNRESET'].includes(systemCodeOf(error) ?? '')) return 0;
    throw new IOFailure('read', 'standard input', error);
  }
}

/** Reads until at least `wanted` bytes have come or the input ends, and returns their number. */
function readAtLeast(buffer: Buffer, wanted: number): number {
  let filled = 0;
  while (filled < wanted) {
    const length = readSome(buffer.subarray(filled));
    if (length === 0) break;
    filled += length;
  }
  return filled;
}

/**
 * Yields standard input in chunks, each valid only until the next is read. Like `inputLines`, it blocks while waiting.
 */
export function* inputBytes(): Generator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(READ_SIZE);
  for (let length; (length = readSome(buffer)) > 0;) yield buffer.subarray(0, length);
}

/**
 * Yields the records of standard input as byte strings, without their terminators. Each batch holds the records that
 * have arrived, and only the next step blocks for more, so a caller can answer a co-process in between.
 *
 * Blocking stops the event loop, and so signal handlers: inside `interruptibly`, read `process.stdin` instead.
 *
 * @param gather Waits for a full buffer, for when the sender does not wait for answers.
 * @returns The unterminated text after the last record.
 */
export function* terminatedRecords(end: RecordEnd, gather = false): Generator<string[], string> {
  const buffer = Buffer.allocUnsafeSlow(READ_SIZE);
  const wanted = gather ? READ_SIZE : 1;
  let unfinished = '';
  for (let length = wanted; length >= wanted;) {
    length = readAtLeast(buffer, wanted);
    const records = buffer.toString('latin1', 0, length).split(end === '\0' ? end : '\n');
    records[0] = unfinished + records[0];
    unfinished = records.pop() ?? '';
    if (records.length > 0) yield end === '\r?\n' ? records.map(withoutCarriageReturn) : records;
    if (unfinished.length > MAX_LINE_BYTES) {
      throw new LimitExceeded(`a line of input has ${unfinished.length} bytes or more`, MAX_LINE_BYTES);
    }
  }
  return unfinished;
}

/** Like `terminatedRecords`, but the last record needs no terminator. */
export function* inputRecords(end: RecordEnd, gather = false): Generator<string[], void> {
  const last = yield* terminatedRecords(end, gather);
  if (last) yield [last];
}

/** Like `inputRecords`, for lines that end in LF or CRLF. */
export function inputLines(gather = false): Generator<string[], void> {
  return inputRecords('\r?\n', gather);
}

function withoutCarriageReturn(line: string): string {
  return line.endsWith('\r') ? line.slice(0, -1) : line;
}
