import { parseCommit } from '../codec/commit.js';
import { ID_LENGTH, type ObjectFormat } from '../id.js';

/** The fields of a commit that a revision walk needs. Ids are in hex. */
export interface CommitLinks {
  readonly tree: string;
  readonly parents: readonly string[];
  /** The committer date, in seconds since 1970. */
  readonly date: number;
  /** The generation number, greater than that of every ancestor. `Infinity` for a commit outside the commit-graph. */
  readonly generation: number;
}

/** Matches the start of a commit as git writes it, up to the committer date. */
const fastPathPattern = (digits: number): RegExp =>
  new RegExp(
    `^tree [0-9a-f]{${digits}}\\n((?:parent [0-9a-f]{${digits}}\\n)*)author [^\\n]*\\ncommitter [^\\n>]*> (\\d{1,15}) `,
  );
const FAST_PATH = { sha1: fastPathPattern(40), sha256: fastPathPattern(64) };
const FAST_PATH_LENGTH = 640;

/** Parses only what a revision walk needs, several times faster than `parseCommit`. */
export function parseCommitLinks(data: Buffer, format: ObjectFormat): CommitLinks {
  const match = FAST_PATH[format].exec(data.toString('latin1', 0, FAST_PATH_LENGTH));
  if (!match) {
    const { tree, parents, committer } = parseCommit(data, format);
    return { tree, parents, date: committer?.time ?? 0, generation: Infinity };
  }
  // Decode each id from the Buffer: a substring would keep the whole matched string alive.
  const digits = 2 * ID_LENGTH[format];
  const idEndingAt = (end: number): string => data.toString('latin1', end - digits, end);
  const treeEnd = 'tree '.length + digits;
  const step = '\nparent '.length + digits;
  const parents: string[] = [];
  for (let at = step; at <= match[1]!.length; at += step) parents.push(idEndingAt(treeEnd + at));
  return { tree: idEndingAt(treeEnd), parents, date: Number(match[2]), generation: Infinity };
}
