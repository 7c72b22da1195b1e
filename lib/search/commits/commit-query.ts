import type { CommitText } from '../../history/walk/commit-text.js';
import { toSeconds } from '../../history/walk/walk-commits.js';
import { decoderFor } from '../../object/codec/encoding.js';
import { InvalidArgument, LimitExceeded } from '../../object/errors.js';
import { compilePosix } from '../../repo/revisions/posix-pattern.js';
import type { SearchCommitsOptions } from './options.js';

/** A `RegExp` of a few thousand characters overflows V8's stack. */
const MAX_FOLDED_LENGTH = 1000;

/** @internal What a search sees of a commit. */
export interface SearchedFields {
  /** As `Name <email>`. */
  readonly author: string;
  readonly message: string;
}

/** @internal */
export function searchedFields(text: CommitText): SearchedFields {
  const ident = text.ident('author');
  const author = ident ? `${ident.name} <${ident.email}>` : (text.field('author') ?? '');
  return { author: decode(author), message: decode(text.message) };
}

/** Like `readCommit`, takes bytes that are not UTF-8 for Latin-1. */
function decode(byteString: string): string {
  return /[\x80-\xff]/.test(byteString) ? decoderFor(undefined)(Buffer.from(byteString, 'latin1')) : byteString;
}

type Test = (field: string) => boolean;

/** @internal The conditions of a search for commits. The walk and the index both let it decide. */
export class CommitQuery {
  /** A commit that matches has each of these in its author or its message. */
  readonly literals: readonly string[];
  readonly ignoreCase: boolean;
  readonly #text: Test | undefined;
  readonly #message: Test | undefined;
  readonly #author: Test | undefined;
  readonly #since: number;
  readonly #until: number;

  constructor({ text, message, author, ignoreCase = false, since, until }: SearchCommitsOptions) {
    this.literals = [text, message, author].filter((literal) => literal !== undefined);
    this.ignoreCase = ignoreCase;
    this.#text = compile('text', text, ignoreCase);
    this.#message = compile('message', message, ignoreCase);
    this.#author = compile('author', author, ignoreCase);
    this.#since = toSeconds('since', since) ?? -Infinity;
    this.#until = toSeconds('until', until) ?? Infinity;
  }

  /** @param time The committer's. */
  matches(text: CommitText, time: number): boolean {
    if (time < this.#since || time > this.#until) return false;
    const { author, message } = searchedFields(text);
    if (this.#author?.(author) === false || this.#message?.(message) === false) return false;
    return !this.#text || this.#text(message) || this.#text(author);
  }

  /** Whether what was sought in the message is in its first line. */
  matchesSubject(text: CommitText): boolean {
    const [subject = ''] = searchedFields(text).message.split('\n', 1);
    return (this.#text ?? this.#message)?.(subject) ?? false;
  }
}

function compile(option: string, literal: string | undefined, ignoreCase: boolean): Test | undefined {
  if (literal === undefined) return undefined;
  if (typeof literal !== 'string') throw new InvalidArgument(`${option} must be a string; walkCommits takes a RegExp`);
  if (!ignoreCase) return (field) => field.includes(literal);
  if (literal.length > MAX_FOLDED_LENGTH) {
    throw new LimitExceeded(`${option} has ${literal.length} characters to match in any case`, MAX_FOLDED_LENGTH);
  }
  const expression = compilePosix(literal, 'fixed', true)!;
  return (field) => expression.test(field);
}
