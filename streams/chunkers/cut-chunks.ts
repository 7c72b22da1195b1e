import { pace } from '../async/pacing.js';
import { BINARY_PROBE_SIZE, looksBinary } from '../bytes/binary.js';
import { type Bytes, KiB, piecesOf } from '../bytes/bytes.js';
import type { Cutter } from './cutter.js';

/** Spare room in the window, so that what is left after the cuts is not moved to its front too often. */
const MIN_SLACK = 256 * KiB;

/** A rule for each kind of content. The first bytes decide between them. */
export interface Cutters {
  readonly text: Cutter;
  readonly binary: Cutter;
}

export function cutterFor(head: Uint8Array, cutters: Cutters): Cutter {
  return looksBinary(head) ? cutters.binary : cutters.text;
}

/**
 * Cuts a stream into chunks, in the same places whatever the sizes of its pieces, holding about twice `max` bytes.
 * A piece may be reused once the next is asked for. Likewise each chunk is lent: copy what has to outlast the step.
 */
export async function* cutChunks(bytes: Bytes, cutters: Cutter | Cutters): AsyncGenerator<Buffer, void> {
  const both = 'cut' in cutters ? { text: cutters, binary: cutters } : cutters;
  const reach = Math.max(both.text.max, both.binary.max, BINARY_PROBE_SIZE);
  const window = Buffer.allocUnsafeSlow(reach + Math.max(reach, MIN_SLACK));
  let cutter: Cutter | undefined;
  let filled = 0;

  /** Cuts while at least `needed` bytes are left, and moves the rest to the front. */
  async function* drain(needed: number): AsyncGenerator<Buffer, void> {
    cutter ??= cutterFor(window.subarray(0, filled), both);
    let start = 0;
    while (filled - start >= needed) {
      await pace();
      yield window.subarray(start, (start = cutter.cut(window, start, filled)));
    }
    window.copyWithin(0, start, filled);
    filled -= start;
  }

  for await (const piece of piecesOf(bytes, window.length - reach)) {
    if (filled + piece.length > window.length) yield* drain(reach);
    window.set(piece, filled);
    filled += piece.length;
  }
  yield* drain(1);
}
