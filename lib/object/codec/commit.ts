import type { ObjectFormat } from '../id.js';
import { decoderFor } from './encoding.js';
import { findHeader, type HeadersAndMessage, requireId, splitHeaders } from './headers.js';
import { type Identity, parseIdentity } from './identity.js';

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
 * Like git, refuses a commit only if its tree or a parent cannot be read. The Buffers in the result may be views of
 * `data`.
 *
 * @param format Checks the length of the ids.
 */
export function parseCommit(data: Uint8Array, format?: ObjectFormat): Commit {
  const parts = splitHeaders(data);
  const { headers, rawMessage } = parts;
  const tree = requireId(headers[0], 'tree', format);
  const parents: string[] = [];
  // A `parent` line that does not follow the tree or another parent means nothing to git.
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
