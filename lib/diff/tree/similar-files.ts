import { pace } from '../../../streams/async/pacing.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { isRegularFile } from '../../object/codec/tree.js';
import type { ChangeSide } from '../change.js';
import { type Fingerprint, PieceCounter } from './fingerprint.js';

/** The score of identical files. Git's scale, since rounding to it decides ties. */
export const MAX_SCORE = 60_000;
/** As in git, a new file that loses its four best sources to others stays an addition. */
const CANDIDATES_PER_TARGET = 4;
/** The share of the database's `memory` for the fingerprints of sources. */
const MEMORY_SHARE = 1 / 8;

/** An old file, the source, or a new file, the target, that may be one end of a rename. */
export class RenameEnd {
  readonly side: ChangeSide;
  readonly basename: string;
  isPaired = false;
  /** Set for a regular file once it has been looked up. Links and submodules are renamed only unchanged. */
  size: number | undefined;

  constructor(side: ChangeSide) {
    this.side = side;
    this.basename = side.path.slice(side.path.lastIndexOf('/') + 1);
  }
}

export interface Candidate {
  readonly source: RenameEnd;
  readonly target: RenameEnd;
  readonly score: number;
}

export interface SimilaritySearch {
  readonly db: ObjectDBR;
  readonly minScore: number;
  readonly signal: AbortSignal | undefined;
}

/**
 * Scores every source against every target, and returns the candidates that reach `minScore`, best first. Sources are
 * taken in groups whose fingerprints fit in memory, and each target is read at most once a group.
 */
export async function rankSimilar(
  sources: readonly RenameEnd[],
  targets: readonly RenameEnd[],
  { db, minScore, signal }: SimilaritySearch,
): Promise<Candidate[]> {
  const isFile = ({ side }: RenameEnd): boolean => isRegularFile(side.mode);
  if (!sources.some(isFile) || !targets.some(isFile)) return [];
  for (const file of [...sources, ...targets].filter(isFile)) file.size ??= (await db.info(file.side.hexsha)).size;
  const shortlists = targets.map((target) => new Shortlist(target));

  await PieceCounter.use(async (counter) => {
    for (let next = 0; next < sources.length;) {
      const group: { source: RenameEnd; fingerprint: Fingerprint | undefined }[] = [];
      for (let room = db.resources.memory * MEMORY_SHARE; room > 0 && next < sources.length;) {
        await pace(signal);
        const source = sources[next++]!;
        const isNeeded = targets.some((target) => areCloseInSize(source, target, minScore));
        if (isNeeded) await counter.load(db, source.side.hexsha, signal);
        const fingerprint = isNeeded ? counter.fingerprint() : undefined;
        if (fingerprint) room -= fingerprint.buckets.byteLength + fingerprint.counts.byteLength;
        group.push({ source, fingerprint });
      }
      for (const shortlist of shortlists) {
        await pace(signal);
        const { target } = shortlist;
        const isClose = ({ source }: { source: RenameEnd }): boolean => areCloseInSize(source, target, minScore);
        if (group.some(isClose)) await counter.load(db, target.side.hexsha, signal);
        for (const member of group) {
          const shared = isClose(member) ? counter.bytesSharedWith(member.fingerprint!) : 0;
          const score = shared && Math.floor((shared * MAX_SCORE) / Math.max(member.source.size!, target.size!));
          shortlist.offer({ source: member.source, target, score });
        }
      }
    }
  });
  return shortlists.flatMap(({ best }) => best.filter(({ score }) => score >= minScore)).sort(bestFirst);
}

/** The difference in size alone can rule a pair out, with neither blob read. */
function areCloseInSize({ size }: RenameEnd, { size: other }: RenameEnd, minScore: number): boolean {
  if (!size || !other) return false;
  return Math.max(size, other) * (MAX_SCORE - minScore) >= Math.abs(size - other) * MAX_SCORE;
}

function bestFirst(a: Candidate, b: Candidate): number {
  return b.score - a.score || Number(keepsBasename(b)) - Number(keepsBasename(a));
}

function keepsBasename({ source, target }: Candidate): boolean {
  return source.basename === target.basename;
}

/** The best sources of one target. A better one takes the very place of the worst, since places break ties later. */
class Shortlist {
  readonly target: RenameEnd;
  readonly best: Candidate[] = [];
  #worst = 0;

  constructor(target: RenameEnd) {
    this.target = target;
  }

  offer(candidate: Candidate): void {
    const { best } = this;
    if (best.length < CANDIDATES_PER_TARGET) best.push(candidate);
    else if (bestFirst(best[this.#worst]!, candidate) > 0) best[this.#worst] = candidate;
    else return;
    this.#worst = 0;
    for (let i = 1; i < best.length; i++) if (bestFirst(best[i]!, best[this.#worst]!) > 0) this.#worst = i;
  }
}
