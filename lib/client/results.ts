/** A ref that a remote advertises. */
export interface RemoteRef {
  readonly name: string;
  readonly hexsha: string;
  /** For a symbolic ref, such as HEAD, the ref that it points to, if the remote says. */
  readonly target?: string;
  /** For an annotated tag, the object that it peels to. */
  readonly peeled?: string;
}

/** What a fetch or a push did with one ref. */
export interface RefResult {
  /** The ref that was to change: the local one in a fetch, and the remote one in a push. */
  readonly name: string;
  /** The ref or revision that it was to be set from; `undefined` for a deletion. */
  readonly source: string | undefined;
  /** `null` if the ref did not exist. */
  readonly before: string | null;
  /** The id that was asked for; `null` for a deletion. */
  readonly after: string | null;
  readonly status: 'created' | 'updated' | 'forced' | 'deleted' | 'unchanged' | 'rejected';
  /** Why it was rejected, in our words or the server's. */
  readonly reason?: string;
}
