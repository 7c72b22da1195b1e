/** Returns how many bytes are the same in `a` from `aStart` and `b` from `bStart`. It compares a word at a time. */
export function commonLength(
  a: DataView,
  aStart: number,
  b: DataView,
  bStart: number,
  maxLength = Math.min(a.byteLength - aStart, b.byteLength - bStart),
): number {
  const end = aStart + maxLength;
  const shift = bStart - aStart;
  let at = aStart;
  for (; at + 16 <= end; at += 16) {
    const from = at + shift;
    const differences =
      (a.getInt32(at, true) ^ b.getInt32(from, true)) |
      (a.getInt32(at + 4, true) ^ b.getInt32(from + 4, true)) |
      (a.getInt32(at + 8, true) ^ b.getInt32(from + 8, true)) |
      (a.getInt32(at + 12, true) ^ b.getInt32(from + 12, true));
    if (differences !== 0) break;
  }
  while (at + 4 <= end && a.getInt32(at, true) === b.getInt32(at + shift, true)) at += 4;
  while (at < end && a.getUint8(at) === b.getUint8(at + shift)) at++;
  return at - aStart;
}
