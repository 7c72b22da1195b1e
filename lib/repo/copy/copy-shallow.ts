import { listObjects } from '../../history/list-objects.js';
import { BadObject, UnsupportedOperation } from '../../object/errors.js';
import { readCommit } from '../../object/read-parsed.js';
import type { Repository } from '../repository.js';

/**
 * Settles where the target's history ends, once it has the objects: at each end of either side's history, unless all
 * that lies beyond is present now. So a shallow source hides nothing that the target had, and a whole one deepens it.
 *
 * @param tips What the target's refs named before the copy.
 */
export async function copyShallow(
  sourceEnds: ReadonlySet<string>,
  target: Repository,
  tips: readonly string[],
  signal: AbortSignal | undefined,
): Promise<void> {
  const { objects, maintenance: storage } = target;
  const before = await target.shallow();
  const ends = new Set([...before, ...sourceEnds]);
  const parentsOf = new Map<string, readonly string[]>();
  for (const end of ends) {
    const parents = await unlessMissing(async () => {
      const commit = await readCommit(objects, end);
      for (const parent of commit.parents) await objects.info(parent);
      return commit.parents;
    });
    if (parents) parentsOf.set(end, parents);
  }

  const isWholeBeyond = async (commits: readonly string[]): Promise<boolean> => {
    const include = commits.flatMap((commit) => parentsOf.get(commit)!);
    const range = { include, exclude: tips, shallow: ends, check: true, exact: false, signal };
    return (await unlessMissing(() => listObjects({ objects }, range))) !== undefined;
  };
  const candidates = [...parentsOf.keys()];
  const areAllWhole = candidates.length === 0 || (await isWholeBeyond(candidates));
  const lifted = new Set<string>();
  for (const commit of candidates) if (areAllWhole || (await isWholeBeyond([commit]))) lifted.add(commit);

  let add = [...ends].filter((end) => !before.has(end) && !lifted.has(end));
  if (add.length > 0 && tips.length > 0) {
    // An end within the target's own history would hide the rest of it, which a prune would then drop.
    const beyond = await listObjects(target, { include: add, exclude: tips, onFault: () => {}, signal });
    add = add.filter((end) => beyond.has(end));
  }
  const remove = [...before].filter((end) => lifted.has(end));
  if (add.length + remove.length === 0) return;
  if (!storage.updateShallow) throw new UnsupportedOperation('the source is shallow, which the target cannot record');
  await storage.updateShallow(add, remove);
}

function unlessMissing<T>(work: () => Promise<T>): Promise<T | undefined> {
  return work().catch((error: unknown) => {
    if (error instanceof BadObject) return undefined;
    throw error;
  });
}
