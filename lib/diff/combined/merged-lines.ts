import type { LineChange } from '../lines/diff-lines.js';
import type { Lines } from '../lines/lines.js';

/** Aligning deleted lines takes a table of one byte for each pair of them. Past these, they are listed unaligned. */
const MAX_TABLE_SIZE = 2 ** 24;
const MAX_TOTAL_TABLE_SIZE = 2 ** 27;

/** A set of parents: an `x` at the position of each, spaces between, and nothing after the last. */
export type Parents = string;

export function hasParent(parents: Parents, parent: number): boolean {
  return parents[parent] === 'x';
}

/** Parents must be added in order. */
function withParent(parents: Parents, parent: number): Parents {
  return `${parents.padEnd(parent)}x`;
}

export interface DeletedLine {
  /** A byte string, without its LF. */
  readonly text: string;
  /** Those that had it. */
  parents: Parents;
}

/** How a line of the result differs from the parents. */
export interface Row {
  /** Those that lack the line. */
  addedTo: Parents;
  /** The lines that parents had just above it. */
  deleted: DeletedLine[];
}

/** The differences of a merge's result from each of its parents, laid over each other. */
export class MergedLines {
  /** By line of the result, if there is any difference. What was deleted at the end is one past the last line. */
  readonly rows = new Map<number, Row>();
  #tableBudget = MAX_TOTAL_TABLE_SIZE;

  add(parent: number, changes: readonly LineChange[], before: Lines): void {
    const parents = withParent('', parent);
    for (const { beforeStart, beforeEnd, afterStart, afterEnd } of changes) {
      for (let line = afterStart; line < afterEnd; line++) {
        const row = this.#rowAt(line);
        row.addedTo = withParent(row.addedTo, parent);
      }
      const deleted: DeletedLine[] = [];
      for (let line = beforeStart; line < beforeEnd; line++) {
        deleted.push({ text: before.bytes.toString('latin1', before.starts[line], before.textEnd(line)), parents });
      }
      const row = this.#rowAt(afterStart);
      row.deleted = this.#align(row.deleted, deleted, parent);
    }
  }

  /** Adds a parent whose file is the same as that of an earlier one. */
  repeat(parent: number, earlier: number): void {
    const extend = (parents: Parents): Parents => (hasParent(parents, earlier) ? withParent(parents, parent) : parents);
    for (const row of this.rows.values()) {
      row.addedTo = extend(row.addedTo);
      for (const line of row.deleted) line.parents = extend(line.parents);
    }
  }

  #rowAt(line: number): Row {
    let row = this.rows.get(line);
    if (!row) this.rows.set(line, (row = { addedTo: '', deleted: [] }));
    return row;
  }

  /** Interleaves two lists, so that the lines of their longest common subsequence appear once. */
  #align(known: DeletedLine[], fresh: DeletedLine[], parent: number): DeletedLine[] {
    const size = known.length * fresh.length;
    if (size === 0 || size > Math.min(MAX_TABLE_SIZE, this.#tableBudget)) return known.concat(fresh);
    this.#tableBudget -= size;
    const endsInFresh = tabulate(known, fresh);
    const reversed: DeletedLine[] = [];
    let [i, j] = [known.length - 1, fresh.length - 1];
    while (i >= 0 || j >= 0) {
      if (known[i]?.text === fresh[j]?.text) {
        known[i]!.parents = withParent(known[i]!.parents, parent);
        reversed.push(known[i--]!);
        j--;
      } else {
        reversed.push(i < 0 || (j >= 0 && endsInFresh[i * fresh.length + j]) ? fresh[j--]! : known[i--]!);
      }
    }
    return reversed.reverse();
  }
}

/** For each two prefixes that end in different lines, whether the best interleaving ends in the line of `fresh`. */
function tabulate(known: readonly DeletedLine[], fresh: readonly DeletedLine[]): Uint8Array {
  const idOfText = new Map(fresh.map(({ text }, at) => [text, at]));
  const freshIds = fresh.map(({ text }) => idOfText.get(text)!);
  const endsInFresh = new Uint8Array(known.length * fresh.length);
  let above = new Int32Array(fresh.length + 1);
  let lengths = new Int32Array(fresh.length + 1);
  for (const [i, { text }] of known.entries()) {
    const id = idOfText.get(text) ?? -1;
    for (let j = 0; j < fresh.length; j++) {
      lengths[j + 1] = id === freshIds[j] ? above[j]! + 1 : Math.max(lengths[j]!, above[j + 1]!);
      if (lengths[j]! >= above[j + 1]!) endsInFresh[i * fresh.length + j] = 1;
    }
    [above, lengths] = [lengths, above];
  }
  return endsInFresh;
}
