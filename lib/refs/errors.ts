import { ODBError } from '../object/errors.js';

/** A compare-and-swap failed: the ref does not have the value that the update expected. Nothing was changed. */
export class RefConflict extends ODBError {
  readonly code = 'ERR_REF_CONFLICT';
  /** The name given in the update, before following symbolic refs. */
  readonly ref: string;
  /** In hex; `null` means that the ref does not exist. */
  readonly expected: string | null;
  readonly actual: string | null;
  /** From `commitChanges`: the id of the commit, which is stored although the ref did not move. */
  declare readonly commit?: string;

  constructor(ref: string, expected: string | null, actual: string | null) {
    const found = actual === null ? 'has no value' : `is at ${actual}`;
    super(`${ref} ${found}, but was expected ${expected === null ? 'not to exist' : `at ${expected}`}`);
    this.ref = ref;
    this.expected = expected;
    this.actual = actual;
  }
}

/** A directory/file conflict between two ref names, such as `refs/heads/a` and `refs/heads/a/b`. */
export class RefNameConflict extends ODBError {
  readonly code = 'ERR_REF_NAME_CONFLICT';
  readonly ref: string;
  readonly other: string;

  constructor(ref: string, other: string) {
    super(`${ref} cannot exist beside ${other}`);
    this.ref = ref;
    this.other = other;
  }
}

/** Timed out waiting for another writer's lock file. Nothing was changed. */
export class RefLocked extends ODBError {
  readonly code = 'ERR_REF_LOCKED';
  readonly file: string;
  /** From `commitChanges`: the id of the commit, which is stored although the ref did not move. */
  declare readonly commit?: string;

  constructor(file: string) {
    super(`${file} exists: another process is changing refs, or died doing so; if none is running, remove the file`);
    this.file = file;
  }
}
