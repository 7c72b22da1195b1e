import { parseCommit } from '../codec/commit.js';
import { ID_LENGTH, type ObjectFormat } from '../id.js';

/** What a walk needs of a commit. Ids are in hex. */
export interface CommitLinks {
  readonly tree: string;
  readonly parents: readonly string[];
  /** The committer's, in seconds. */
  readonly date: number;
  /** Above that of every ancestor. `Infinity` for a commit that is in no commit-graph. */
  readonly generation: number;
}

/** The beginning of a commit as git writes it, up to the committer's date. */
const usualStart = (digits: number): RegExp =>
  new RegExp(
    `^tree [0-9a-f]{${digits}}\\n((?:parent [0-9a-f]{${digits}}\\n)*)author [^\\n]*\\ncommitter [^\\n>]*> (\\d{1,15}) `,
  );
const USUAL_START = { sha1: usualStart(40), sha256: usualStart(64) };
const USUAL_LENGTH = 640;

/** As `parseCommit`, several times faster, for only what a walk needs. */
export function parseLinks(data: Buffer, format: ObjectFormat): CommitLinks {
  const match = USUAL_START[format].exec(data.toString('latin1', 0, USUAL_LENGTH));
  if (!match) {
    const { tree, parents, committer } = parseCommit(data, format);
    return { tree, parents, date: committer?.time ?? 0, generation: Infinity };
  }
  // Ids are decoded afresh: a slice of the text would keep all of it alive.
  const digits = 2 * ID_LENGTH[format];
  const idEndingAt = (end: number): string => data.toString('latin1', end - digits, end);
  const treeEnd = 'tree '.length + digits;
  const step = '\nparent '.length + digits;
  const parents: string[] = [];
  for (let at = step; at <= match[1]!.length; at += step) parents.push(idEndingAt(treeEnd + at));
  return { tree: idEndingAt(treeEnd), parents, date: Number(match[2]), generation: Infinity };
}
