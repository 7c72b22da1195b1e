import { pace } from '../async/pacing.js';
import { BINARY_PROBE_SIZE, looksBinary } from '../bytes/binary.js';
import { type Bytes, KiB, piecesOf } from '../bytes/bytes.js';
import type { Cutter } from './cutter.js';

/** Spare room in the window, so that the uncut remainder is not moved to its front too often. */
const MIN_SLACK = 256 * KiB;

/** A cutter for each kind of content. The first bytes decide which is used. */
export interface Cutters {
  readonly text: Cutter;
  readonly binary: Cutter;
}

export function cutterFor(head: Uint8Array, cutters: Cutters): Cutter {
  return looksBinary(head) ? cutters.binary : cutters.text;
}

/**
 * Splits a stream into content-defined chunks, buffering about twice `max` bytes. Cut points do not depend on how the
 * input is divided. The caller may reuse an input piece once the next is requested. Each chunk is borrowed: it is valid
 * only until the next is requested.
 */
export async function* cutChunks(bytes: Bytes, cutters: Cutter | Cutters): AsyncGenerator<Buffer, void> {
  const byKind = 'cut' in cutters ? { text: cutters, binary: cutters } : cutters;
  const lookahead = Math.max(byKind.text.max, byKind.binary.max, BINARY_PROBE_SIZE);
  const window = Buffer.allocUnsafeSlow(lookahead + Math.max(lookahead, MIN_SLACK));
  let cutter: Cutter | undefined;
  let filled = 0;

  /** Cuts while at least `needed` bytes are left, and moves the rest to the front. */
  async function* drain(needed: number): AsyncGenerator<Buffer, void> {
    cutter ??= cutterFor(window.subarray(0, filled), byKind);
    let start = 0;
    while (filled - start >= needed) {
      await pace();
      yield window.subarray(start, (start = cutter.cut(window, start, filled)));
    }
    window.copyWithin(0, start, filled);
    filled -= start;
  }

  for await (const piece of piecesOf(bytes, window.length - lookahead)) {
    if (filled + piece.length > window.length) yield* drain(lookahead);
    window.set(piece, filled);
    filled += piece.length;
  }
  yield* drain(1);
}
