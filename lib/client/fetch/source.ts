import type { ObjectFormat } from '../../object/id.js';
import type { RefListing } from '../protocol/advertisement.js';

/** Chooses the commits to tell a server of, so that it can leave out what they reach. */
export interface Haves {
  /** Up to `count` ids that have not been sent yet; none once there is nothing more worth saying. */
  next(count: number): Promise<string[]>;
  /** Records that the server has this commit. Returns false if that was known, or we never named it. */
  acknowledge(hexsha: string): boolean;
}

export interface PackRequest {
  readonly wants: readonly string[];
  readonly haves: Haves | undefined;
  /** The commits at which the local history ends. */
  readonly shallow: readonly string[];
  /** How many commits to get from each tip or, if `isRelative`, below the present boundary. */
  readonly deepen?: { readonly depth: number; readonly isRelative: boolean } | undefined;
  /** A filter of `git rev-list --filter`. */
  readonly filter?: string | undefined;
  /** Whether to add the annotated tags that point into the pack. */
  readonly includeTags: boolean;
}

export interface PackAnswer {
  /** The commits whose parents are not in the pack, and those whose parents now are. */
  readonly shallow: readonly string[];
  readonly unshallow: readonly string[];
  readonly pack: AsyncIterable<Buffer>;
}

/** What a fetch reads from: a server, or a bundle. */
export interface FetchSource {
  readonly objectFormat: ObjectFormat;
  /** The commits that its pack builds on, whatever it is told of the local history. */
  readonly prerequisites?: readonly string[];
  /** Refs that begin with none of `prefixes` may be left out. */
  listRefs(prefixes: readonly string[] | undefined): Promise<RefListing>;
  /** It may be called again once the last pack has been read. */
  fetchPack(request: PackRequest): Promise<PackAnswer>;
  close(): Promise<void>;
}
