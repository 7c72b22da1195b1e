import { isRegularFile } from '../../object/codec/tree.js';
import type { ChangeSide } from '../change.js';
import { type Candidate, MAX_SCORE, rankSimilar, type RenameEnd, type SimilaritySearch } from './similar-files.js';

/** How many sources with the same content git looks through for one with the same basename. */
const MAX_IDENTICAL_SOURCES = 100;

/** Pairs new files with old ones, in git's three passes. Each pass takes what the earlier ones left. */
export class RenamePairing {
  /** By the new file. */
  readonly pairs = new Map<ChangeSide, Candidate>();
  sources: readonly RenameEnd[];
  targets: readonly RenameEnd[];
  readonly #allowsCopies: boolean;

  /** @param allowsCopies Whether a source that is paired already may be used again, as a last resort. */
  constructor(sources: readonly RenameEnd[], targets: readonly RenameEnd[], allowsCopies = false) {
    this.sources = sources;
    this.targets = targets;
    this.#allowsCopies = allowsCopies;
  }

  get isDone(): boolean {
    return this.sources.length === 0 || this.targets.length === 0;
  }

  /** Needs only ids. It prefers an unused source, and one with the same basename. */
  pairIdentical(): void {
    // Reversed, so that taking an early source out of a long list is cheap.
    const byContent = groupBy([...this.sources].reverse(), contentKeyOf);
    for (const target of this.targets) {
      const identical = byContent.get(contentKeyOf(target));
      if (!identical?.length) continue;
      const merit = ({ isPaired, basename }: RenameEnd): number =>
        Number(!isPaired) + Number(basename === target.basename);
      const source = identical.slice(-MAX_IDENTICAL_SOURCES).reduceRight((a, b) => (merit(b) > merit(a) ? b : a));
      if (!this.#allowsCopies) identical.splice(identical.lastIndexOf(source), 1);
      this.#pair({ source, target, score: MAX_SCORE });
    }
    this.#dropPaired();
  }

  /** Most renames only change the folder. A basename that is unique on both sides has to score halfway to 100%. */
  async pairByBasename(search: SimilaritySearch): Promise<void> {
    const minScore = search.minScore + Math.floor((MAX_SCORE - search.minScore) / 2);
    const targetsByName = groupBy(this.targets, ({ basename }) => basename);
    for (const [name, sources] of groupBy(this.sources, ({ basename }) => basename)) {
      const targets = targetsByName.get(name);
      if (sources.length !== 1 || targets?.length !== 1) continue;
      const [candidate] = await rankSimilar(sources, targets, { ...search, minScore });
      if (candidate) this.#pair(candidate);
    }
    this.#dropPaired();
  }

  /** Its cost is the number of sources times the number of targets. */
  async pairSimilar(search: SimilaritySearch): Promise<void> {
    const ranked = await rankSimilar(this.sources, this.targets, search);
    for (const candidate of ranked) if (!candidate.target.isPaired && !candidate.source.isPaired) this.#pair(candidate);
    if (this.#allowsCopies) for (const candidate of ranked) if (!candidate.target.isPaired) this.#pair(candidate);
    this.#dropPaired();
  }

  #pair(candidate: Candidate): void {
    candidate.source.isPaired = candidate.target.isPaired = true;
    this.pairs.set(candidate.target.side, candidate);
  }

  #dropPaired(): void {
    if (!this.#allowsCopies) this.sources = this.sources.filter(({ isPaired }) => !isPaired);
    this.targets = this.targets.filter(({ isPaired }) => !isPaired);
  }
}

/** A file may become executable as it moves, but not a link. */
function contentKeyOf({ side: { mode, hexsha } }: RenameEnd): string {
  return isRegularFile(mode) ? hexsha : `${hexsha} ${mode}`;
}

/** Like `Map.groupBy`, which Node 20 lacks. */
function groupBy(files: readonly RenameEnd[], keyOf: (file: RenameEnd) => string): Map<string, RenameEnd[]> {
  const groups = new Map<string, RenameEnd[]>();
  for (const file of files) {
    const key = keyOf(file);
    const group = groups.get(key);
    if (group) group.push(file);
    else groups.set(key, [file]);
  }
  return groups;
}
