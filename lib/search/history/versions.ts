import { Phase } from '../../../streams/phase.js';
import type { Pathspec } from '../../diff/tree/pathspec.js';
import { CommitCache } from '../../history/commit-cache.js';
import { type FaultHandler, type HistorySource, resolveAll } from '../../history/history-options.js';
import { peelTips } from '../../history/list-objects.js';
import { InvalidArgument, UnsupportedOperation } from '../../object/errors.js';
import type { Faults } from '../grep/faults.js';
import { NewFiles } from '../grep/new-files.js';
import { CommitList } from './commit-list.js';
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
  const list = new CommitList(commits, faults);
  const { table } = list;

  async function* versionsOf(rows: readonly number[], isReachable: boolean): AsyncGenerator<Version, void> {
    const phase = new Phase('Comparing commits', rows.length, options);
    for (const row of rows) {
      for await (const batch of files.batches(table.treeAt(row), await list.parentTreesOf(row))) {
        for (const { hexsha, path, before } of batch) {
          if (blobs.visit(hexsha)) yield { hexsha, path, before, commit: table.hexAt(row), isReachable };
        }
      }
      if (phase.step()) await phase.pause();
    }
  }

  try {
    // A part of history is read faster by id.
    if (pathspec.isEmpty && exclude.size === 0) await blobs.scan();
    const tips = await peelTips(commits, include, onFault);
    const rows = await list.inRange(tips.commits, (await peelTips(commits, exclude, onFault)).commits);
    yield* versionsOf(rows, true);
    for (const hexsha of commits.shallow.size > 0 ? rows.map((row) => table.hexAt(row)) : []) {
      if (!commits.shallow.has(hexsha) || !(await commits.get(hexsha))?.parents.length) continue;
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
    yield* versionsOf(await list.othersAmong(allObjects(source.objects, faults, signal)), false);
    for await (const { hexsha, type } of allObjects(source.objects, faults, signal)) {
      if (type === 'blob' && blobs.isLeftOver(hexsha))
        yield { ...withoutCommit, hexsha, path: undefined, isReachable: false };
    }
  } finally {
    table.close();
    commits.close();
  }
}
