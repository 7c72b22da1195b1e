import { createHash } from 'node:crypto';
import { type StoredBitmaps, withBitmaps } from '../../history/bitmap/bitmapped-pack.js';
import { findReachable, type ReachableOptions } from '../../history/bitmap/find-reachable.js';
import { type ReachableContent, ReachableSet } from '../../history/bitmap/reachable-set.js';
import type { HistorySource } from '../../history/history-options.js';
import type { ObjectFilter } from '../../history/list-objects.js';
import type { ObjectType } from '../../object/id.js';
import type { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { PackSettings } from '../../pack/write/options.js';
import { type PackSelection, ReusedPack } from '../../pack/write/reuse-pack.js';
import type { Session } from '../session.js';
import { tagsToInclude } from './include-tags.js';
import type { FetchRequest } from './request.js';

/** The last clone from each pack, at a bit for each object. What given ids reach never changes. */
const lastClones = new WeakMap<IndexedPackReader, ReachableContent & { readonly key: string }>();

/**
 * Selects the objects for a client that has nothing and wants whole history. Returns `undefined` if bitmaps cannot tell
 * them. Other fetches are walked: that costs in proportion to what is sent, and finds bases for a thin pack.
 */
export async function selectByBitmaps(
  session: Session,
  { wants, filter, flags }: FetchRequest,
  settings: PackSettings,
): Promise<PackSelection | undefined> {
  const { repo, signal } = session;
  const omitted = typesOmittedBy(filter ?? {});
  if (!omitted) return undefined;
  return withBitmaps(repo, signal, async (bitmaps) => {
    const set = await findOrRecall(repo, bitmaps, wants, { ...settings, omitted });
    const isSent = (hexsha: string): boolean => set.has(Buffer.from(hexsha, 'hex'));
    for (const tag of flags.has('include-tag') ? await tagsToInclude(session, isSent) : []) {
      const binsha = Buffer.from(tag, 'hex');
      set.add(binsha, set.positionOf(binsha), 'tag');
    }
    const pathHashAt = (position: number): number => bitmaps.file.nameHashAt(position);
    return ReusedPack.select({ pack: bitmaps.pack, wanted: set.bits, others: set.outside, pathHashAt }, settings);
  });
}

/** Returns a set that the caller may change. */
async function findOrRecall(
  source: HistorySource,
  bitmaps: StoredBitmaps,
  wants: ReadonlySet<string>,
  options: ReachableOptions,
): Promise<ReachableSet> {
  const key = createHash('sha256')
    .update([...options.omitted, ...[...wants].sort()].join())
    .digest('hex');
  let last = lastClones.get(bitmaps.pack);
  if (last?.key !== key) {
    const { bits, outside, outsideTypes } = await findReachable(source, bitmaps, wants, options);
    lastClones.set(bitmaps.pack, (last = { key, bits, outside, outsideTypes }));
  }
  return new ReachableSet(bitmaps).addAll(last);
}

/** Returns `undefined` for a filter that needs the sizes or depths of objects, or that omits commits or tags. */
function typesOmittedBy({ blobLimit = Infinity, treeDepth = Infinity, types }: ObjectFilter): ObjectType[] | undefined {
  if (types) return undefined;
  if (treeDepth === 0) return ['tree', 'blob'];
  if (treeDepth < Infinity) return undefined;
  return blobLimit === 0 ? ['blob'] : blobLimit === Infinity ? [] : undefined;
}
