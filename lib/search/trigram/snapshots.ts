// What a snapshot of files or of commits holds, and how it differs from an earlier one.
import type { ChangeSide } from '../../diff/change.js';
import { TreeComparer } from '../../diff/tree/compare-trees.js';
import { type HistorySource, resolveAll } from '../../history/history-options.js';
import { walkCommits } from '../../history/walk/walk-commits.js';
import { isSameFileType } from '../../object/codec/tree.js';
import type { ObjectId } from '../../object/id.js';
import { peel } from '../../object/read-parsed.js';
import type { ObjectKind } from './file-format.js';

/** A search holds its candidates in memory, and a few small trees can repeat one file a billion times. */
const MAX_ENTRIES = 2_000_000;

export interface Place {
  readonly binsha: Buffer;
  /** A byte string; empty for a commit. */
  readonly path: string;
}

interface Difference extends Place {
  readonly isAdded: boolean;
}

export interface SnapshotSource {
  readonly kind: ObjectKind;
  /** Equal names mean equal content, for ever. */
  readonly name: string;
  /** Whether `differences` can start from the snapshot of this name. */
  canFollow(base: string): boolean;
  /** Without a base, everything is added. */
  differences(base: string | undefined, signal: AbortSignal): AsyncIterable<Difference>;
}

/** The regular files of a revision. Like grep, it leaves out links and submodules. */
export async function filesOf(repo: HistorySource, revision: ObjectId): Promise<SnapshotSource> {
  const tree = (await peel(repo, revision, 'tree')).hexsha;
  return {
    kind: 'blob',
    name: tree,
    canFollow: (base) => base.length === tree.length,
    async *differences(base, signal) {
      const batches = new TreeComparer(repo.objects).batches(base, tree, { maxEntries: MAX_ENTRIES, signal });
      for await (const changes of batches) {
        for (const { before, after } of changes) {
          if (isFile(before)) yield { binsha: Buffer.from(before.hexsha, 'hex'), path: before.path, isAdded: false };
          if (isFile(after)) yield { binsha: Buffer.from(after.hexsha, 'hex'), path: after.path, isAdded: true };
        }
      }
    },
  };
}

function isFile(side: ChangeSide | undefined): side is ChangeSide {
  return side !== undefined && isSameFileType(side.mode, 0o100644);
}

/** The commits that some revisions reach. That depends on the shallow boundary too, so the name has both. */
export async function commitsOf(
  repo: HistorySource,
  include: Iterable<ObjectId>,
): Promise<SnapshotSource & { readonly tips: readonly string[] }> {
  const tips = [...(await resolveAll(repo, 'include', include))].sort();
  const boundary = `${[...((await repo.shallow?.()) ?? [])].sort().join(' ')}/`;
  return {
    kind: 'commit',
    tips,
    name: boundary + tips.join(' '),
    canFollow: (base) => base.startsWith(boundary) && base !== boundary,
    async *differences(base, signal) {
      const old = base?.slice(boundary.length).split(' ') ?? [];
      for (const isAdded of [false, true]) {
        const range = isAdded ? { include: tips, exclude: old } : { include: old, exclude: tips };
        for await (const { hexsha } of walkCommits(repo, { ...range, signal })) {
          yield { binsha: Buffer.from(hexsha, 'hex'), path: '', isAdded };
        }
      }
    },
  };
}
