import { MalformedData } from '../../../streams/errors.js';
import { InvalidArgument } from '../errors.js';
import { isObjectType, type ObjectFormat, type ObjectId, type ObjectType } from '../id.js';
import { decoderFor } from './encoding.js';
import {
  findHeader,
  formatOfId,
  type HeaderInput,
  type HeadersAndMessage,
  identityHeader,
  idHeader,
  type MessageInput,
  requireId,
  requireLine,
  serializeFields,
  splitHeaders,
} from './headers.js';
import { type Identity, type IdentityInput, parseIdentity } from './identity.js';

export interface Tag extends HeadersAndMessage {
  /** The id of what is tagged, in hex. */
  readonly object: string;
  /** The declared type of `object`. */
  readonly type: ObjectType;
  readonly name: string;
  /** The oldest tags have none. */
  readonly tagger: Identity | undefined;
  /** Includes the signature, which a signed tag has at the end of its message. */
  readonly message: string;
}

/**
 * Like git, needs only the lines `object`, `type` and `tag`. The Buffers in the result may be views of `data`.
 *
 * @param format Checks the length of the id.
 */
export function parseTag(data: Uint8Array, format?: ObjectFormat): Tag {
  const parts = splitHeaders(data);
  const { headers, rawMessage } = parts;
  const object = requireId(headers[0], 'object', format);
  const type = requireLine(headers[1], 'type').toString('latin1');
  if (!isObjectType(type)) throw new MalformedData("the 'type' line names no object type");

  const decode = decoderFor(findHeader(headers, 'encoding')?.toString('latin1'));
  const tagger = findHeader(headers, 'tagger');
  return {
    object,
    type,
    name: decode(requireLine(headers[2], 'tag')),
    tagger: tagger && parseIdentity(tagger, decode),
    message: rawMessage ? decode(rawMessage) : '',
    ...parts,
  };
}

/** A `Tag` from `parseTag` is also a valid input. */
export interface TagInput extends MessageInput {
  readonly object: ObjectId;
  /** The type of `object`. */
  readonly type: ObjectType;
  /** Without `refs/tags/`. */
  readonly name: string;
  /** Required, except in a parsed tag. */
  readonly tagger: IdentityInput | undefined;
}

/** Returns the content of an annotated tag. A parsed tag round-trips byte for byte, unless a value was changed. */
export function serializeTag(tag: TagInput): Buffer {
  return serializeFields(tag, {
    names: ['object', 'type', 'tag', 'tagger'],
    values: ['object', 'type', 'name', 'tagger', 'message'],
    parse: parseTag,
    format: () => headersOf(tag),
  });
}

function headersOf(tag: TagInput): HeaderInput[] {
  const { object, type, name, tagger } = tag;
  if (!isObjectType(type)) throw new InvalidArgument("a tag's type is 'commit', 'tree', 'blob' or 'tag'");
  if (typeof name !== 'string' || !/^[^\n\0]+$/.test(name)) throw new InvalidArgument('a tag needs a name of one line');
  const headers = [
    idHeader('object', object, formatOfId(object)),
    { name: 'type', value: type },
    { name: 'tag', value: name },
  ];
  return !tagger && 'rawMessage' in tag ? headers : [...headers, identityHeader('tagger', tagger)];
}
