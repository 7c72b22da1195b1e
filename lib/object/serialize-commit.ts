import { parseCommit } from './codec/commit.js';
import { InvalidArgument } from './errors.js';
import { completeIdentity, type IdentityInput } from './format-identity.js';
import type { ObjectId } from './id.js';
import {
  formatOfId,
  type HeaderInput,
  identityHeader,
  idHeader,
  type MessageInput,
  serializeFields,
} from './serialize-headers.js';

/** A commit from `parseCommit` is one too. */
export interface CommitInput extends MessageInput {
  readonly tree: ObjectId;
  readonly parents?: readonly ObjectId[] | undefined;
  /** Only a parsed commit that is left as it is may lack one. */
  readonly author: IdentityInput | undefined;
  /** The author, by default. */
  readonly committer?: IdentityInput | undefined;
}

/**
 * The content of a commit object. A parsed commit gives the bytes that it came from. If any of its values was changed,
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
