import { parseTag } from './codec/tag.js';
import { InvalidArgument } from './errors.js';
import type { IdentityInput } from './format-identity.js';
import type { ObjectId } from './id.js';
import {
  formatOfId,
  type HeaderInput,
  identityHeader,
  idHeader,
  type MessageInput,
  serializeFields,
} from './serialize-headers.js';
import { isObjectType, type ObjectType } from './types.js';

/** A tag from `parseTag` is one too. */
export interface TagInput extends MessageInput {
  readonly object: ObjectId;
  /** The type of `object`. */
  readonly type: ObjectType;
  /** Without `refs/tags/`. */
  readonly name: string;
  /** Only a parsed tag may lack one. */
  readonly tagger: IdentityInput | undefined;
}

/** The content of an annotated tag. A parsed tag gives the bytes that it came from, unless a value was changed. */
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
