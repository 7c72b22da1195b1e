const POLYNOMIAL = 0xedb88320;

/** Row `n` has the CRC of each byte followed by `n` zeros, so that a step can take eight bytes. */
const table = new Int32Array(8 * 256);
for (let index = 0; index < table.length; index++) {
  let crc = index < 256 ? index : table[index - 256]!;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? POLYNOMIAL ^ (crc >>> 1) : crc >>> 1;
  table[index] = crc;
}

/** Continues `previous`, which neither pako nor hash-wasm can be asked to do. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = ~previous;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    crc = ofWord(crc ^ words.getInt32(at, true), 4 * 256) ^ ofWord(words.getInt32(at + 4, true), 0);
  }
  for (; at < bytes.length; at++) crc = table[(crc ^ bytes[at]!) & 255]! ^ (crc >>> 8);
  return ~crc >>> 0;
}

function ofWord(word: number, row: number): number {
  return (
    table[row + 768 + (word & 255)]! ^
    table[row + 512 + ((word >>> 8) & 255)]! ^
    table[row + 256 + ((word >>> 16) & 255)]! ^
    table[row + (word >>> 24)]!
  );
}
