import { MalformedData } from '../../../streams/errors.js';
import { contentOf } from '../arguments.js';
import { ID_LENGTH, isHex, type ObjectFormat } from '../id.js';

/** One field at the head of a commit or a tag. */
export interface HeaderField {
  /** One character for each byte. */
  readonly name: string;
  /**
   * The bytes after the name and its space. The lines of a long value, such as a signature, are joined by LF, without
   * the space that continues them. `undefined` when the line is only a name.
   */
  readonly value: Buffer | undefined;
}

/** What commits and tags have in common. Together these hold every byte of the object. */
export interface HeadersAndMessage {
  /** Every field, known or not, in stored order. */
  readonly headers: readonly HeaderField[];
  /** All that follows the blank line; `undefined` when the object has no such line. */
  readonly rawMessage: Buffer | undefined;
  /** Set when the object ends in the middle of a header line. */
  readonly unterminated?: true;
}

const LF = 0x0a;
const SPACE = 0x20;

export function splitHeaders(data: Uint8Array): HeadersAndMessage {
  const bytes = contentOf(data);
  const lineEnd = (from: number): number => {
    const end = bytes.indexOf(LF, from);
    return end < 0 ? bytes.length : end;
  };
  const headers: HeaderField[] = [];
  let start = 0;
  while (start < bytes.length && bytes[start] !== LF) {
    const firstEnd = lineEnd(start);
    let nameEnd = start;
    while (nameEnd < firstEnd && bytes[nameEnd] !== SPACE) nameEnd++;

    let end = firstEnd;
    let value: Buffer | undefined;
    if (nameEnd < firstEnd) {
      while (bytes[end + 1] === SPACE) end = lineEnd(end + 1);
      value = bytes.subarray(nameEnd + 1, end);
      if (end > firstEnd) value = Buffer.from(value.toString('latin1').replaceAll('\n ', '\n'), 'latin1');
    }
    headers.push({ name: bytes.toString('latin1', start, nameEnd), value });
    start = end + 1;
  }
  if (start > bytes.length) return { headers, rawMessage: undefined, unterminated: true };
  return { headers, rawMessage: start < bytes.length ? bytes.subarray(start + 1) : undefined };
}

export function findHeader(headers: readonly HeaderField[], name: string): Buffer | undefined {
  return headers.find((header) => header.name === name)?.value;
}

/** The first line of a field that has to be `name`. Git reads the fields that link objects by position, line by line. */
export function requireLine(header: HeaderField | undefined, name: string): Buffer {
  if (header?.name !== name || !header.value) throw new MalformedData(`the '${name}' line is missing`);
  const end = header.value.indexOf(LF);
  return end < 0 ? header.value : header.value.subarray(0, end);
}

/** The id, in lower-case hex, in a field that has to be `name`. Without a format, either length will do. */
export function requireId(header: HeaderField | undefined, name: string, format: ObjectFormat | undefined): string {
  const text = requireLine(header, name).toString('latin1');
  const lengths = format ? [ID_LENGTH[format]] : Object.values(ID_LENGTH);
  if (isHex(text) && lengths.includes(text.length / 2)) return text.toLowerCase();
  throw new MalformedData(`the '${name}' line holds no ${format ?? 'full'} id`);
}
