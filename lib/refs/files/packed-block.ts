// The fast path for listing `packed-refs`. It accepts only what git writes, and leaves the rest to the full parser.
import { refNameFromKey } from '../names.js';
import type { DirectRef } from '../view.js';

const [LF, CR, SPACE, CARET] = [0x0a, 0x0d, 0x20, 0x5e];
const IS_HEX_DIGIT = Uint8Array.from({ length: 256 }, (_, byte) => Number(/[\da-f]/.test(String.fromCharCode(byte))));

export interface PackedBlock {
  readonly refs: DirectRef[];
  /** The bytes that they take. */
  readonly length: number;
}

/**
 * Parses records from the start of `bytes`, up to the first that is unusual, not above its predecessor, or possibly cut
 * off.
 * @param noPeeledLine What the lack of a peeled line means for a ref of that name.
 */
export function parsePackedBlock(
  bytes: Buffer,
  digits: number,
  noPeeledLine: (key: string) => null | undefined,
): PackedBlock {
  const text = bytes.toString('latin1');
  const refs: DirectRef[] = [];
  let at = 0;
  for (let previous = -1; ;) {
    const start = at + digits + 1;
    if (start >= bytes.length || bytes[start - 1] !== SPACE || !isHexAt(bytes, at, digits)) break;
    let end = start;
    let allBits = 0;
    while (end < bytes.length && bytes[end]! > CR) allBits |= bytes[end++]!;
    if (end === start || end + 1 >= bytes.length || bytes[end] !== LF) break;
    if (previous >= 0 && !isAscending(bytes, previous, start)) break;

    const hasPeeled = bytes[end + 1] === CARET;
    const last = hasPeeled ? end + digits + 2 : end;
    if (hasPeeled && (last >= bytes.length || bytes[last] !== LF || !isHexAt(bytes, end + 2, digits))) break;
    const key = text.slice(start, end);
    refs.push({
      name: allBits < 0x80 ? key : refNameFromKey(key),
      hexsha: text.slice(at, start - 1),
      peeled: hasPeeled ? text.slice(end + 2, last) : noPeeledLine(key),
    });
    previous = start;
    at = last + 1;
  }
  return { refs, length: at };
}

/** Without a branch for each digit, which the CPU could not predict. A regular expression takes four times as long. */
function isHexAt(bytes: Buffer, start: number, digits: number): boolean {
  let isHex = 1;
  for (let at = start; at < start + digits; at += 2) isHex &= IS_HEX_DIGIT[bytes[at]!]! & IS_HEX_DIGIT[bytes[at + 1]!]!;
  return isHex === 1;
}

/** Compares two names that each end in LF, which sorts below all their bytes. */
function isAscending(bytes: Buffer, first: number, second: number): boolean {
  for (; bytes[first] === bytes[second] && bytes[first] !== LF; first++) second++;
  return bytes[first]! < bytes[second]!;
}
