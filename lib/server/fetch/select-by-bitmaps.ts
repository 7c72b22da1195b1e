import { withBitmaps } from '../../history/bitmap/bitmapped-pack.js';
import { findReachable } from '../../history/bitmap/find-reachable.js';
import type { ObjectFilter } from '../../history/list-objects.js';
import type { ObjectType } from '../../object/id.js';
import type { PackSettings } from '../../pack/write/options.js';
import { type PackSelection, ReusedPack } from '../../pack/write/reuse-pack.js';
import type { Session } from '../session.js';
import { tagsToInclude } from './include-tags.js';
import type { FetchRequest } from './request.js';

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
    const set = await findReachable(repo, bitmaps, wants, { ...settings, omitted });
    const isSent = (hexsha: string): boolean => set.has(Buffer.from(hexsha, 'hex'));
    for (const tag of flags.has('include-tag') ? await tagsToInclude(session, isSent) : []) {
      const binsha = Buffer.from(tag, 'hex');
      set.add(binsha, set.positionOf(binsha), 'tag');
    }
    const pathHashAt = (position: number): number => bitmaps.file.nameHashAt(position);
    return ReusedPack.select({ pack: bitmaps.pack, wanted: set.bits, others: set.outside, pathHashAt }, settings);
  });
}

/** Returns `undefined` for a filter that needs the sizes or depths of objects, or that omits commits or tags. */
function typesOmittedBy({ blobLimit = Infinity, treeDepth = Infinity, types }: ObjectFilter): ObjectType[] | undefined {
  if (types) return undefined;
  if (treeDepth === 0) return ['tree', 'blob'];
  if (treeDepth < Infinity) return undefined;
  return blobLimit === 0 ? ['blob'] : blobLimit === Infinity ? [] : undefined;
}
