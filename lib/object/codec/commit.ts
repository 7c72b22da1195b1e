import { InvalidArgument } from '../errors.js';
import type { ObjectFormat, ObjectId } from '../id.js';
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
  serializeFields,
  splitHeaders,
} from './headers.js';
import { completeIdentity, type Identity, type IdentityInput, parseIdentity } from './identity.js';

export interface Commit extends HeadersAndMessage {
  /** The id of the root tree, in hex. */
  readonly tree: string;
  /** As stored, in hex. A shallow clone may lack them. */
  readonly parents: readonly string[];
  readonly author: Identity | undefined;
  readonly committer: Identity | undefined;
  /** The `encoding` header, by which the names and the message are decoded. */
  readonly encoding: string | undefined;
  readonly message: string;
}

/**
 * Like git, throws only if the tree or a parent cannot be parsed. Buffers in the result may be views of `data`.
 *
 * @param format Checks the length of the ids.
 */
export function parseCommit(data: Uint8Array, format?: ObjectFormat): Commit {
  const parts = splitHeaders(data);
  const { headers, rawMessage } = parts;
  const tree = requireId(headers[0], 'tree', format);
  const parents: string[] = [];
  // Git ignores a `parent` line that does not directly follow the tree or another parent.
  for (let at = 1; headers[at]?.name === 'parent' && !headers[at - 1]?.value?.includes('\n'); at++) {
    parents.push(requireId(headers[at], 'parent', format));
  }

  const encoding = findHeader(headers, 'encoding')?.toString('latin1');
  const decode = decoderFor(encoding);
  const author = findHeader(headers, 'author');
  const committer = findHeader(headers, 'committer');
  return {
    tree,
    parents,
    author: author && parseIdentity(author, decode),
    committer: committer && parseIdentity(committer, decode),
    encoding,
    message: rawMessage ? decode(rawMessage) : '',
    ...parts,
  };
}

/** A `Commit` from `parseCommit` is also a valid input. */
export interface CommitInput extends MessageInput {
  readonly tree: ObjectId;
  readonly parents?: readonly ObjectId[] | undefined;
  /** Required, except in an unmodified parsed commit. */
  readonly author: IdentityInput | undefined;
  /** The author, by default. */
  readonly committer?: IdentityInput | undefined;
}

/**
 * Returns the content of a commit object. A parsed commit round-trips byte for byte. If any of its values was changed,
 * it is written in UTF-8 and without its signature.
 */
export function serializeCommit(commit: CommitInput): Buffer {
  return serializeFields(commit, {
    names: ['tree', 'parent', 'author', 'committer'],
    values: ['tree', 'parents', 'author', 'committer', 'message'],
    parse: parseCommit,
    format: () => headersOf(commit),
  });
}

function headersOf(commit: CommitInput): HeaderInput[] {
  const { tree, parents = [] } = commit;
  if (!Array.isArray(commit.parents ?? [])) throw new InvalidArgument("a commit's parents are an array of ids");
  const format = formatOfId(tree);
  const author = completeIdentity(commit.author, 'author');
  return [
    idHeader('tree', tree, format),
    ...parents.map((parent) => idHeader('parent', parent, format)),
    identityHeader('author', author),
    identityHeader('committer', commit.committer ?? author),
  ];
}
