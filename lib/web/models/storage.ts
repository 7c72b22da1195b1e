// The pages about how objects are stored. They count and name only what visible refs reach.
import type { ObjectType } from '../../object/id.js';
import type { Paged } from './common.js';

export interface Totals {
  readonly count: number;
  /** Bytes of content, and bytes in the store. */
  readonly size: number;
  readonly storedSize: number;
  /** How many are stored as deltas. */
  readonly deltas: number;
}

export interface LargeFile {
  readonly id: string;
  readonly size: number;
  readonly storedSize: number;
  /** One of its paths; `null` if only a tag leads to it. Its page is the object page. */
  readonly path: string | null;
  /** Whether the default branch has it at that path. */
  readonly inHead: boolean;
}

export interface StatsPage {
  readonly kind: 'stats';
  readonly objectFormat: 'sha1' | 'sha256';
  readonly total: Totals;
  readonly types: Readonly<Record<ObjectType, Totals>>;
  /** Objects that are in no pack: loose files, or rows of a database. */
  readonly looseObjects: number;
  readonly packs: number;
  /** The number of objects at each delta depth. Depth 0 means not a delta. */
  readonly deltaDepths: readonly number[];
  /** Largest first. */
  readonly largestFiles: readonly LargeFile[];
}

export interface StoredObject {
  readonly id: string;
  readonly size: number;
  readonly storedSize: number;
  readonly deltaDepth: number;
}

/** An object that another refers to. */
export interface ObjectLink {
  /** An entry's name; or `tree`, `parent` or `object`. */
  readonly name: string;
  /** A submodule has no page. */
  readonly type: ObjectType | 'submodule';
  readonly id: string;
}

export interface ObjectPage extends StoredObject, Paged {
  readonly kind: 'object';
  readonly type: ObjectType;
  readonly packed: boolean;
  /** The name of the file that holds it, without folders; `null` if it has none. */
  readonly file: string | null;
  /** Its delta base, that one's base and so on, down to a whole object. `null` is a base that is not shown. */
  readonly deltaChain: readonly (StoredObject | null)[];
  /** Paged for a tree. */
  readonly links: readonly ObjectLink[];
  /** The start of a commit, a tag or a text. A blob's bytes are at its raw URL. */
  readonly text: string | null;
  readonly truncated: boolean;
}
