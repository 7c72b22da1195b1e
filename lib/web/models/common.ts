// The parts that several pages share. Every model is plain data, and is the JSON answer of its URL as it stands.
// Ids are in full hex. All text comes from the repository, and is not trusted.

/** An author, a committer or a tagger. */
export interface Person {
  readonly name: string;
  readonly email: string;
  /** Seconds since 1970 in UTC, which in a malformed object may be beyond the range of a `Date`. */
  readonly time: number | null;
  /** Minutes ahead of UTC. */
  readonly utcOffset: number | null;
}

export interface CommitSummary {
  readonly id: string;
  readonly parents: readonly string[];
  /** The first paragraph of the message, on one line and cut if it is very long. */
  readonly subject: string;
  readonly author: Person;
  readonly committer: Person;
}

export interface CommitDetails extends CommitSummary {
  readonly tree: string;
  /** The message after its first paragraph. */
  readonly body: string;
  /** Whether it carries a signature, which is not checked. */
  readonly signed: boolean;
}

/** The revision that a URL names. */
export interface Revision {
  /** As the URL has it, and as links from the page should: `feature/x`, `v1.0~2` or an id. */
  readonly name: string;
  /** The full name of the branch or tag, if it is one. */
  readonly ref: string | null;
  readonly commit: string;
}

/** A place in a tree. */
export interface TreePath {
  /** From the root, which is `''`. Bytes that are not UTF-8 are U+FFFD. */
  readonly path: string;
  /** Only if the path is not UTF-8: its exact bytes, percent-encoded as in a URL. */
  readonly encodedPath?: string;
}

/** One part of a long list. */
export interface Paged {
  /** The `cursor` parameter for the next part, or `null` after the last. */
  readonly next: string | null;
}

export interface ErrorPage {
  readonly kind: 'error';
  readonly error: {
    /** The HTTP status. */
    readonly status: number;
    /** Stable, such as `not-found`. */
    readonly code: string;
    readonly message: string;
  };
}
