import { UnsupportedOperation } from '../../object/errors.js';
import { ID_LENGTH, isObjectFormat, type ObjectFormat } from '../../object/id.js';
import type { StoredRef } from '../../refs/view.js';
import type { NewRepository } from '../../repo/create-options.js';
import { checkFields, decodeJson, isCount, listOf, matches, objectOf, optional } from './json.js';
import { newToken, TOKEN } from './keys.js';

export const FORMAT_VERSION = 1;

export interface PackEntry {
  readonly token: string;
  readonly size: number;
  readonly indexSize: number;
  readonly count: number;
  /** When it was written or freshened, in milliseconds. Absent for a pack merged by `gc`, which has a `.times` file. */
  readonly time?: number | undefined;
  /** For a small pack: the first four hex digits of each id, concatenated, so most lookups need not fetch its index. */
  readonly hints?: string | undefined;
}

/** A large blob, stored as chunks. */
export interface BlobEntry {
  readonly id: string;
  readonly size: number;
  /** The total stored size of its chunks, shared or not. */
  readonly storedSize: number;
  /** The token in the key of its chunk list. */
  readonly token: string;
  readonly time: number;
}

/** The content of the state file: everything mutable in a repository. One conditional write replaces all of it. */
export interface State {
  readonly version: number;
  readonly objectFormat: ObjectFormat;
  /** Incremented by each write. */
  readonly serial: number;
  /** A token for each recent write, newest first. A writer that got no response looks here to learn the outcome. */
  readonly writes: readonly string[];
  /** Newest first. */
  readonly packs: readonly PackEntry[];
  readonly blobs: readonly BlobEntry[];
  /** Sorted by name, in git's order. */
  readonly refs: readonly StoredRef[];
  readonly shallow: readonly string[];
  /** The text of a git config file, which a clone writes its remote to. Releases that do not know it keep it. */
  readonly config?: string | undefined;
  /** The tokens of corrupt packs that a repair has taken out of use. `gc` does not delete their files. */
  readonly setAside?: readonly string[] | undefined;
  /** The token in the key of the garbage list: the files that `gc` has found unused. */
  readonly garbage?: string | undefined;
  /** How many times `gc` has marked files for deletion. A writer that sees it change rechecks its uploads. */
  readonly sweeps: number;
  /** How many times `gc` has pruned objects. */
  readonly prunes: number;
}

export function emptyState({ objectFormat, head }: NewRepository): State {
  const contents = { packs: [], blobs: [], refs: [{ name: 'HEAD', target: head }], shallow: [] };
  return { version: FORMAT_VERSION, objectFormat, serial: 0, writes: [newToken()], ...contents, sweeps: 0, prunes: 0 };
}

export async function decodeState(bytes: Buffer, file: string): Promise<State> {
  const value = await decodeJson(bytes, file);
  checkFields(value, { version: isCount }, file);
  if (value.version !== FORMAT_VERSION) {
    const versions = `format version ${value.version as number}, and this release knows only ${FORMAT_VERSION}`;
    throw new UnsupportedOperation(`${file} has ${versions}`);
  }
  checkFields(value, { objectFormat: isObjectFormat }, file);
  const id = matches(new RegExp(`^[\\da-f]{${2 * ID_LENGTH[value.objectFormat as ObjectFormat]}}$`));
  const [token, name] = [matches(TOKEN), matches(/./s)];
  const hints = optional(matches(/^([\da-f]{4})*$/));
  const direct = objectOf({ name, hexsha: id, peeled: (peeled) => optional(id)(peeled ?? undefined) });
  const symbolic = objectOf({ name, target: name });
  const fields = {
    serial: isCount,
    writes: listOf(token),
    packs: listOf(
      objectOf({ token, size: isCount, indexSize: isCount, count: isCount, time: optional(isCount), hints }),
    ),
    blobs: listOf(objectOf({ id, size: isCount, storedSize: isCount, token, time: isCount })),
    refs: listOf((ref) => direct(ref) !== symbolic(ref)),
    shallow: listOf(id),
    config: optional(matches(/^/)),
    setAside: optional(listOf(token)),
    garbage: optional(token),
    sweeps: isCount,
    prunes: isCount,
  };
  checkFields(value, fields, file);
  return value as unknown as State;
}
