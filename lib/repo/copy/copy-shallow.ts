import { ignoring } from '../../../streams/tolerate.js';
import { listObjects } from '../../history/list-objects.js';
import { BadObject, UnsupportedOperation } from '../../object/errors.js';
import { readCommit } from '../../object/read-parsed.js';
import type { Repository } from '../repository.js';

/**
 * Updates the target's shallow boundary after the objects are copied. A shallow commit of either side is shallow in the
 * target unless all its ancestors are now present. So a shallow source hides no history that the target had, and a
 * complete source deepens a shallow target.
 *
 * @param tips The ids of the target's refs before the copy.
 * @param isPartial Whether trees and blobs may be absent by design.
 */
export async function copyShallow(
  sourceShallow: ReadonlySet<string>,
  target: Repository,
  tips: readonly string[],
  signal: AbortSignal | undefined,
  isPartial = false,
): Promise<void> {
  const { objects, maintenance } = target;
  const targetShallow = await target.shallow();
  const boundary = new Set([...targetShallow, ...sourceShallow]);
  const parentsOf = new Map<string, readonly string[]>();
  const readParents = async (id: string): Promise<readonly string[]> => {
    const { parents } = await readCommit(objects, id);
    for (const parent of parents) await objects.info(parent);
    return parents;
  };
  for (const id of boundary) {
    const parents = await readParents(id).catch(ignoring(BadObject));
    if (parents) parentsOf.set(id, parents);
  }

  const hasAllAncestors = async (commits: readonly string[]): Promise<boolean> => {
    const include = commits.flatMap((commit) => parentsOf.get(commit)!);
    const range = { include, exclude: tips, shallow: boundary, check: true, exact: false, signal };
    const walking = listObjects({ objects }, { ...range, treeDepth: isPartial ? 0 : undefined });
    return (await walking.catch(ignoring(BadObject))) !== undefined;
  };
  const candidates = [...parentsOf.keys()];
  const areAllComplete = candidates.length === 0 || (await hasAllAncestors(candidates));
  const unshallowed = new Set<string>();
  for (const commit of candidates) if (areAllComplete || (await hasAllAncestors([commit]))) unshallowed.add(commit);

  let add = [...boundary].filter((id) => !targetShallow.has(id) && !unshallowed.has(id));
  if (add.length > 0 && tips.length > 0) {
    // A boundary inside the target's existing history would hide the older commits, and a prune would then delete them.
    const newHistory = await listObjects(target, { include: add, exclude: tips, onFault: () => {}, signal });
    add = add.filter((id) => newHistory.has(id));
  }
  const remove = [...targetShallow].filter((id) => unshallowed.has(id));
  if (add.length + remove.length === 0) return;
  if (!maintenance.updateShallow)
    throw new UnsupportedOperation('the source is shallow, which the target cannot record');
  await maintenance.updateShallow(add, remove);
}
