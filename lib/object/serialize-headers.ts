import { isBytes } from '../../streams/realms.js';
import type { HeadersAndMessage } from './codec/headers.js';
import { InvalidArgument } from './errors.js';
import { completeIdentity, formatIdentity, type IdentityInput } from './format-identity.js';
import { ID_LENGTH, type ObjectFormat, type ObjectId, toBinsha } from './id.js';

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

/** A change makes a signature false, and leaves the text in UTF-8. */
const VOID_AFTER_A_CHANGE = ['gpgsig', 'gpgsig-sha256', 'encoding'];

/**
 * Writes a commit or a tag. One that comes from `parse`, with the same `values`, is written from its raw parts, and so
 * keeps every byte; any other from the fields that `format` gives.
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
    extras = extras.filter(({ name }) => !layout.names.includes(name) && !VOID_AFTER_A_CHANGE.includes(name));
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

/** The format that an id's length suggests. */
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
