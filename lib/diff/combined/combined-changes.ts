import type { Change, ChangeSide } from '../change.js';

/** A path at which a merge differs from all of its parents. */
export interface CombinedChange {
  readonly path: string;
  readonly after: ChangeSide | undefined;
  /** The change from each parent. */
  readonly changes: readonly Change[];
}

const pathOf = ({ before, after }: Change): string => (after ?? before)!.path;

export function combineChanges([first = [], ...others]: readonly (readonly Change[])[]): CombinedChange[] {
  const byPath = others.map((changes) => new Map(changes.map((change) => [pathOf(change), change])));
  return first.flatMap((change) => {
    const path = pathOf(change);
    const changes = [change, ...byPath.map((changes) => changes.get(path))];
    return changes.every((one) => one !== undefined) ? [{ path, after: change.after, changes }] : [];
  });
}
