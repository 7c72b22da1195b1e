/** Seven bits a byte, lowest first: how a delta spells its two sizes. */
export function encodeSize(size) {
  const bytes = [];
  for (; size >= 128; size = Math.floor(size / 128)) bytes.push(128 + (size % 128));
  return Buffer.from([...bytes, size]);
}

/** The instruction that copies `length` bytes from `offset` of the base. */
export function copy(offset, length) {
  return { offset, length };
}

/**
 * A delta from a list of instructions: `copy(offset, length)`, a string or Buffer of literal bytes, or `{ raw: [bytes] }`
 * to write anything at all. Long runs are split as the format demands. `resultSize` overrides the true size.
 */
export function buildDelta(baseSize, instructions, { resultSize } = {}) {
  const size = instructions.reduce((sum, each) => sum + lengthOf(each), 0);
  return Buffer.concat([encodeSize(baseSize), encodeSize(resultSize ?? size), ...instructions.flatMap(encode)]);
}

/** What the instructions make of `base`, worked out without any delta. */
export function applyInstructions(base, instructions) {
  const bytes = Buffer.from(base);
  return Buffer.concat(
    instructions.map((each) =>
      isCopy(each) ? bytes.subarray(each.offset, each.offset + each.length) : Buffer.from(each),
    ),
  );
}

function isCopy(instruction) {
  return Object.hasOwn(instruction, 'offset');
}

function lengthOf(instruction) {
  return instruction.raw ? 0 : isCopy(instruction) ? instruction.length : Buffer.byteLength(instruction);
}

function encode(instruction) {
  if (instruction.raw) return [Buffer.from(instruction.raw)];
  const parts = [];
  if (isCopy(instruction)) {
    for (let done = 0; done < instruction.length; done += 0xffffff) {
      parts.push(encodeCopy(instruction.offset + done, Math.min(instruction.length - done, 0xffffff)));
    }
    return parts;
  }
  const bytes = Buffer.from(instruction);
  for (let done = 0; done < bytes.length; done += 127) {
    parts.push(Buffer.of(Math.min(bytes.length - done, 127)), bytes.subarray(done, done + 127));
  }
  return parts;
}

function encodeCopy(offset, length) {
  const fields = Buffer.alloc(7);
  fields.writeUInt32LE(offset);
  // As git writes it: no length bytes at all stand for 65,536.
  fields.writeUIntLE(length === 0x10000 ? 0 : length, 4, 3);
  const opcode = fields.reduce((bits, byte, index) => bits | (byte ? 1 << index : 0), 0x80);
  return Buffer.from([opcode, ...fields.filter(Boolean)]);
}
