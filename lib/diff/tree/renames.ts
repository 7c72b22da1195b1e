import { type Eventually, then } from '../../../streams/async/eventually.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import type { Change, ChangeSide } from '../change.js';
import type { TreeComparer } from './compare-trees.js';
import { RenamePairing } from './rename-pairing.js';
import { type Candidate, MAX_SCORE, RenameEnd, type SimilaritySearch } from './similar-files.js';

const DEFAULT_THRESHOLD = 50;
const DEFAULT_LIMIT = 1000;

export interface RenameOptions {
  /** The least similarity of a rename, in percent. At 100, no blob is read. Default 50. */
  readonly threshold?: number | undefined;
  /**
   * Like git's `diff.renameLimit`: deleted files are not each compared with each added file if that makes more pairs
   * than its square. Files that keep their content or their name are paired even so. Default 1000; 0 means no limit.
   */
  readonly limit?: number | undefined;
  /** Called when `limit` cuts the search short, with a limit that would have been enough. */
  readonly onLimit?: ((needed: number) => void) | undefined;
}

/** @internal */
export interface DetectRenamesOptions extends RenameOptions {
  /** The only added path to find a source for, as a byte string. */
  readonly onlyTo?: string | undefined;
  readonly signal?: AbortSignal | undefined;
}

/**
 * @internal Turns pairs of a deletion and an addition into renames, each in the place of its addition. It is
 * synchronous unless it has to read blobs.
 */
export function detectRenames(
  db: ObjectDBR,
  changes: Change[],
  options: DetectRenamesOptions = {},
): Eventually<Change[]> {
  const { onlyTo } = options;
  const isTarget = ({ before, after }: Change): boolean => !before && (onlyTo === undefined || after!.path === onlyTo);
  if (!changes.some(({ after }) => !after) || !changes.some(isTarget)) return changes;
  const pairing = new RenamePairing(
    changes.filter(({ after }) => !after).map(({ before }) => new RenameEnd(before!)),
    changes.filter(isTarget).map(({ after }) => new RenameEnd(after!)),
  );
  const search = searchOf(db, options);
  pairing.pairIdentical();
  const isDone = pairing.isDone || search.minScore === MAX_SCORE;
  return then(isDone ? undefined : pairChanged(pairing, search, options), () => {
    const moved = new Set(Array.from(pairing.pairs.values(), ({ source }) => source.side));
    return changes.flatMap((change) => {
      const pair = change.after && pairing.pairs.get(change.after);
      return pair ? toChange('renamed', pair) : moved.has(change.before!) ? [] : change;
    });
  });
}

/**
 * @internal Finds where a new file came from, as `git log --follow` does: any file of the older tree may be its source,
 * and one that still exists makes it a copy.
 */
export async function findRenameOrCopy(
  db: ObjectDBR,
  comparer: TreeComparer,
  trees: { readonly before: string; readonly after: string },
  added: ChangeSide,
  options: DetectRenamesOptions = {},
): Promise<Change | undefined> {
  const search = searchOf(db, options);
  const { signal } = options;
  const changes = await comparer.changes(trees.before, trees.after, { signal });
  const deleted = new Set(changes.filter(({ after }) => !after).map(({ before }) => before!.path));
  const sources = (await comparer.changes(undefined, trees.before, { signal })).map(
    ({ after }) => new RenameEnd(after!),
  );
  for (const source of sources) source.isPaired = !deleted.has(source.side.path);
  const pairing = new RenamePairing(sources, [new RenameEnd(added)], true);
  pairing.pairIdentical();
  if (!pairing.isDone && search.minScore < MAX_SCORE) await pairing.pairSimilar(search);
  const pair = pairing.pairs.get(added);
  return pair && toChange(deleted.has(pair.source.side.path) ? 'renamed' : 'copied', pair);
}

async function pairChanged(pairing: RenamePairing, search: SimilaritySearch, options: RenameOptions): Promise<void> {
  const { limit = DEFAULT_LIMIT, onLimit } = options;
  await pairing.pairByBasename(search);
  const { sources, targets } = pairing;
  if (limit > 0 && sources.length * targets.length > limit ** 2) onLimit?.(Math.max(sources.length, targets.length));
  else await pairing.pairSimilar(search);
}

function searchOf(db: ObjectDBR, { threshold = 0, signal }: DetectRenamesOptions): SimilaritySearch {
  // The small addend keeps a threshold such as 57.3 from rounding down. As in git, zero means the default.
  const toScore = (percent: number): number => Math.min(Math.floor((percent * MAX_SCORE) / 100 + 1e-6), MAX_SCORE);
  return { db, minScore: toScore(threshold) || toScore(DEFAULT_THRESHOLD), signal };
}

function toChange(status: 'renamed' | 'copied', { source, target, score }: Candidate): Change {
  return { status, before: source.side, after: target.side, similarity: Math.floor((score * 100) / MAX_SCORE) };
}
