import { UnsupportedOperation } from '../../object/errors.js';
import { ID_LENGTH, isObjectFormat, type ObjectFormat } from '../../object/id.js';
import type { StoredRef } from '../../refs/view.js';
import type { NewRepository } from '../../repo/create-options.js';
import { checkFields, decodeJson, isCount, listOf, matches, optional, shaped } from './json.js';
import { newToken, TOKEN } from './keys.js';

export const FORMAT_VERSION = 1;

export interface PackEntry {
  readonly token: string;
  readonly size: number;
  readonly indexSize: number;
  readonly count: number;
  /** When it was written or freshened, in milliseconds. Absent in a merged pack, which has a time for each object. */
  readonly time?: number | undefined;
  /** In a small pack: the first four digits of each id, end to end, so that most lookups need not fetch its index. */
  readonly hints?: string | undefined;
}

/** A blob that is kept as chunks. */
export interface BlobEntry {
  readonly id: string;
  readonly size: number;
  /** Of its chunks, shared or not. */
  readonly storedSize: number;
  /** Names its list of chunks. */
  readonly token: string;
  readonly time: number;
}

/** Everything that can change in a repository. One conditional write replaces it whole. */
export interface State {
  readonly version: number;
  readonly objectFormat: ObjectFormat;
  /** Counts the writes. */
  readonly serial: number;
  /** A token for each of the latest writes, newest first, by which a writer that got no answer learns the outcome. */
  readonly writes: readonly string[];
  /** Newest first. */
  readonly packs: readonly PackEntry[];
  readonly blobs: readonly BlobEntry[];
  /** In git's order. */
  readonly refs: readonly StoredRef[];
  readonly shallow: readonly string[];
  /** The tokens of damaged packs that a repair has taken out of use. `gc` leaves their files alone. */
  readonly setAside?: readonly string[] | undefined;
  /** Names the list of the files that `gc` has found unused. */
  readonly garbage?: string | undefined;
  /** How often `gc` has set about deleting files, and how often it has dropped objects. */
  readonly sweeps: number;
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
  const direct = shaped({ name, hexsha: id, peeled: (peeled) => optional(id)(peeled ?? undefined) });
  const symbolic = shaped({ name, target: name });
  const fields = {
    serial: isCount,
    writes: listOf(token),
    packs: listOf(shaped({ token, size: isCount, indexSize: isCount, count: isCount, time: optional(isCount), hints })),
    blobs: listOf(shaped({ id, size: isCount, storedSize: isCount, token, time: isCount })),
    refs: listOf((ref) => direct(ref) !== symbolic(ref)),
    shallow: listOf(id),
    setAside: optional(listOf(token)),
    garbage: optional(token),
    sweeps: isCount,
    prunes: isCount,
  };
  checkFields(value, fields, file);
  return value as unknown as State;
}
