import { MalformedData } from '../../../streams/errors.js';
import type { ObjectFormat } from '../id.js';
import { isObjectType, type ObjectType } from '../types.js';
import { decoderFor } from './encoding.js';
import { findHeader, type HeadersAndMessage, requireId, requireLine, splitHeaders } from './headers.js';
import { type Identity, parseIdentity } from './identity.js';

export interface Tag extends HeadersAndMessage {
  /** The id of what is tagged, in hex. */
  readonly object: string;
  /** The type that the tag says `object` has. */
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
