import { MalformedData } from '../../../streams/errors.js';
import { isBytes } from '../../../streams/realms.js';
import { toContentBuffer } from '../arguments.js';
import { InvalidArgument } from '../errors.js';
import { ID_LENGTH, isHex, type ObjectFormat, type ObjectId, toBinsha } from '../id.js';
import { completeIdentity, formatIdentity, type IdentityInput } from './identity.js';

const LF = 0x0a;
const SPACE = 0x20;

/** An edit invalidates the signature, and re-encodes the text as UTF-8. */
const DROPPED_ON_EDIT = ['gpgsig', 'gpgsig-sha256', 'encoding'];

/** One header of a commit or a tag. */
export interface HeaderField {
  /** Decoded as Latin-1: one character per byte. */
  readonly name: string;
  /**
   * The bytes after the name and its space. A multi-line value, such as a signature, is joined by LF, without the
   * leading space of each continuation line. `undefined` when the line is only a name.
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

export function splitHeaders(data: Uint8Array): HeadersAndMessage {
  const bytes = toContentBuffer(data);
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

/**
 * Returns the first line of `header`, which must be `name`. Git reads the linking headers by position, line by line.
 */
export function requireLine(header: HeaderField | undefined, name: string): Buffer {
  if (header?.name !== name || !header.value) throw new MalformedData(`the '${name}' line is missing`);
  const end = header.value.indexOf(LF);
  return end < 0 ? header.value : header.value.subarray(0, end);
}

/** Returns the lower-case hex id in `header`, which must be `name`. Without a format, either id length is accepted. */
export function requireId(header: HeaderField | undefined, name: string, format: ObjectFormat | undefined): string {
  const text = requireLine(header, name).toString('latin1');
  const lengths = format ? [ID_LENGTH[format]] : Object.values(ID_LENGTH);
  if (isHex(text) && lengths.includes(text.length / 2)) return text.toLowerCase();
  throw new MalformedData(`the '${name}' line holds no ${format ?? 'full'} id`);
}

export interface HeaderInput {
  readonly name: string;
  /** It may have several lines. */
  readonly value: string | Uint8Array | undefined;
}

/** What the inputs for commits and for tags have in common. */
export interface MessageInput {
  /** Text is written as UTF-8, and gets a final line end if it lacks one. Bytes are written as they are. */
  readonly message: string | Uint8Array;
  /** More fields, such as `gpgsig`, to follow the usual ones. */
  readonly headers?: readonly HeaderInput[] | undefined;
}

/**
 * Serializes a commit or a tag. A result of `parse` whose `values` are unchanged is rebuilt from its raw parts, byte
 * for byte. Any other input is built from the headers that `format` returns.
 */
export function serializeFields<Input extends MessageInput>(
  input: Input,
  layout: {
    readonly names: readonly string[];
    readonly values: readonly (keyof Input)[];
    parse(data: Buffer): Input;
    format(): HeaderInput[];
  },
): Buffer {
  let extras = input.headers ?? [];
  if ('rawMessage' in input) {
    const { rawMessage, unterminated } = input as Partial<HeadersAndMessage>;
    const raw = joinHeaders(extras, rawMessage);
    const data = unterminated ? raw.subarray(0, -1) : raw;
    const parsed = layout.parse(data);
    if (layout.values.every((key) => JSON.stringify(input[key]) === JSON.stringify(parsed[key]))) return data;
    extras = extras.filter(({ name }) => !layout.names.includes(name) && !DROPPED_ON_EDIT.includes(name));
  }
  for (const { name, value } of extras) {
    if (!/^[!-~]+$/.test(name) || layout.names.includes(name) || (value && Buffer.from(value).includes(0))) {
      throw new InvalidArgument(`bad header '${name}': it needs a name of its own, without spaces, and no NUL`);
    }
  }
  return joinHeaders([...layout.format(), ...extras], messageBytes(input.message));
}

export function identityHeader(name: string, identity: IdentityInput | undefined): HeaderInput {
  return { name, value: formatIdentity(completeIdentity(identity, name)) };
}

export function idHeader(name: string, id: ObjectId, format: ObjectFormat): HeaderInput {
  return { name, value: toBinsha(id, format).toString('hex') };
}

/** Infers the object format from an id's length. */
export function formatOfId(id: ObjectId | undefined): ObjectFormat {
  return id?.length === ID_LENGTH.sha256 * (typeof id === 'string' ? 2 : 1) ? 'sha256' : 'sha1';
}

function messageBytes(message: string | Uint8Array): Buffer {
  if (typeof message !== 'string' && !isBytes(message)) {
    throw new InvalidArgument('a message is needed: a string or bytes');
  }
  const bytes = Buffer.from(typeof message === 'string' && /[^\n]$/.test(message) ? `${message}\n` : message);
  if (bytes.includes(0)) throw new InvalidArgument('a message cannot hold NUL');
  return bytes;
}

function joinHeaders(headers: readonly HeaderInput[], message: Buffer | undefined): Buffer {
  const lines = headers.map(({ name, value }) =>
    value === undefined ? `${name}\n` : `${name} ${Buffer.from(value).toString('latin1').replaceAll('\n', '\n ')}\n`,
  );
  const head = Buffer.from(lines.join('') + (message ? '\n' : ''), 'latin1');
  return message ? Buffer.concat([head, message]) : head;
}
