// The form of `git diff --binary`: each version deflated, and written in base 85.
import { NO_BYTES, piecesOf } from '../../../streams/bytes/bytes.js';
import { deflateChunks } from '../../../streams/platform/zlib.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { Change, ChangeSide } from '../change.js';
import { LF } from '../lines/lines.js';

const DIGITS = Buffer.from('0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~');
const BYTES_PER_LINE = 52;
/** A line begins with a letter for its number of bytes, and has five digits for every four of them. */
const MAX_LINE_LENGTH = 1 + (BYTES_PER_LINE / 4) * 5 + 1;
const FIRST_LETTER = DIGITS.indexOf('A');

/** Streams the new content, and then the old for `git apply -R`. Git may write a delta instead; this never does. */
export async function* binaryPatch(db: ObjectDBR, change: Change, signal?: AbortSignal): AsyncGenerator<Buffer, void> {
  yield Buffer.from('GIT binary patch\n');
  yield* literal(db, change.after, signal);
  yield* literal(db, change.before, signal);
}

async function* literal(
  db: ObjectDBR,
  side: ChangeSide | undefined,
  signal?: AbortSignal,
): AsyncGenerator<Buffer, void> {
  const blob = side && (await db.stream(side.hexsha, { signal }));
  yield Buffer.from(`literal ${blob?.size ?? 0}\n`);
  let rest = NO_BYTES;
  for await (const chunk of deflateChunks(blob?.stream ?? piecesOf(NO_BYTES, 1))) {
    const bytes = Buffer.concat([rest, chunk]);
    const whole = bytes.length - (bytes.length % BYTES_PER_LINE);
    if (whole > 0) yield encodeLines(bytes.subarray(0, whole));
    rest = bytes.subarray(whole);
  }
  yield Buffer.concat([encodeLines(rest), Buffer.of(LF)]);
}

function encodeLines(bytes: Buffer): Buffer {
  const text = Buffer.alloc(Math.ceil(bytes.length / BYTES_PER_LINE) * MAX_LINE_LENGTH);
  let to = 0;
  for (let start = 0; start < bytes.length; start += BYTES_PER_LINE) {
    const end = Math.min(start + BYTES_PER_LINE, bytes.length);
    text[to++] = DIGITS[FIRST_LETTER + end - start - 1]!;
    for (let at = start; at < end; at += 4, to += 5) {
      let word = at + 4 <= end ? bytes.readUInt32BE(at) : bytes.readUIntBE(at, end - at) * 256 ** (at + 4 - end);
      for (let digit = 4; digit >= 0; digit--, word = Math.floor(word / 85)) text[to + digit] = DIGITS[word % 85]!;
    }
    text[to++] = LF;
  }
  return text.subarray(0, to);
}
