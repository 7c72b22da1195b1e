import { Phase } from '../../../streams/phase.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import { CommitCache, type CommitNode } from '../../history/commit-cache.js';
import { findCommitRange } from '../../history/commit-range.js';
import { type FaultHandler, type HistorySource, resolveAll } from '../../history/history-options.js';
import { peelTips } from '../../history/list-objects.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import type { Faults } from '../grep/faults.js';
import { NewFiles } from '../grep/new-files.js';
import type { BlobAtPath, MatchingBlobs } from './matching-blobs.js';
import type { GrepHistoryOptions } from './options.js';
import { allObjects, type Refs } from './starting-points.js';

/** A blob that may match, where it first appears at a path. */
export interface Version extends BlobAtPath {
  readonly commit: string | undefined;
  /** The blobs that the commit's parents have at the path. */
  readonly before: readonly string[];
  readonly isReachable: boolean;
}

const newestFirst = (commits: Iterable<CommitNode>): CommitNode[] => [...commits].sort((a, b) => b.date - a.date);

/** Compares each commit with its parents, which meets every blob of every tree. It goes on past damage. */
export async function* versionsIn(
  source: HistorySource,
  refs: Refs | undefined,
  blobs: MatchingBlobs,
  faults: Faults,
  pathspec: Pathspec,
  options: GrepHistoryOptions,
): AsyncGenerator<Version, void> {
  const { signal, unreachable } = options;
  const include = await resolveAll(source, 'include', options.include ?? refs?.all.map(({ hexsha }) => hexsha) ?? []);
  const exclude = await resolveAll(source, 'exclude', options.exclude ?? []);
  if (unreachable && (options.include || exclude.size > 0 || !pathspec.isEmpty)) {
    throw new InvalidArgument('unreachable objects can be searched only with all refs and all paths');
  }
  if (!refs && !options.include && !unreachable) throw new InvalidArgument('a source without refs needs include');
  const files = new NewFiles(source.objects, pathspec, faults, options);
  const onFault: FaultHandler = ({ error, hexsha }) => faults.report(error, hexsha);
  const commits = await CommitCache.open(source, { signal, onFault });

  async function* versionsOf(list: readonly CommitNode[], isReachable: boolean): AsyncGenerator<Version, void> {
    const phase = new Phase('Comparing commits', list.length, options);
    for (const commit of list) {
      const parents = (await commits.parentsOf(commit)).map(({ tree }) => tree);
      for await (const batch of files.batches(commit.tree, parents)) {
        for (const { hexsha, path, before } of batch) {
          if (blobs.visit(hexsha)) yield { hexsha, path, before, commit: commit.hexsha, isReachable };
        }
      }
      if (phase.step()) await phase.pause();
    }
  }

  try {
    // A part of history is read faster by id.
    if (pathspec.isEmpty && exclude.size === 0) await blobs.scan();
    const tips = await peelTips(commits, include, onFault);
    const range = await findCommitRange(
      commits,
      tips.commits,
      (await peelTips(commits, exclude, onFault)).commits,
      true,
    );
    yield* versionsOf(newestFirst(range.commits), true);
    for (const { hexsha, parents } of range.commits) {
      if (!commits.shallow.has(hexsha) || parents.length === 0) continue;
      faults.report(new UnsupportedOperation(`this shallow clone lacks the history before ${hexsha}`), hexsha);
    }

    const withoutCommit = { commit: undefined, before: [], isReachable: true };
    for (const { hexsha: tip, type } of tips.others) {
      if (type === 'blob' && pathspec.isEmpty && blobs.visit(tip))
        yield { ...withoutCommit, hexsha: tip, path: undefined };
      for await (const batch of type === 'tree' ? files.batches(tip) : []) {
        for (const { hexsha, path } of batch) if (blobs.visit(hexsha)) yield { ...withoutCommit, hexsha, path };
      }
    }
    if (!unreachable) return;

    faults.ignoresMissing = true;
    const dangling: CommitNode[] = [];
    for await (const { hexsha, type } of allObjects(source.objects, faults, signal)) {
      const commit = type === 'commit' && (await commits.get(hexsha));
      if (commit && !range.commits.has(commit)) dangling.push(commit);
    }
    yield* versionsOf(newestFirst(dangling), false);
    for await (const { hexsha, type } of allObjects(source.objects, faults, signal)) {
      if (type === 'blob' && blobs.isLeftOver(hexsha))
        yield { ...withoutCommit, hexsha, path: undefined, isReachable: false };
    }
  } finally {
    commits.close();
  }
}
