import type { Eventually } from '../../../../streams/async/eventually.js';
import type { Mailmap } from '../../../history/mailmap.js';
import type { CommitText, Ident } from '../../../history/walk/commit-text.js';
import type { CommitGrep } from '../commit-grep.js';
import type { Decorations } from '../decorations.js';
import type { Painter } from './colours.js';
import type { DateFormat } from './dates.js';

/** What a format shows. Ids are in hex. */
export interface ShownCommit {
  readonly hexsha: string;
  readonly tree: string;
  readonly parents: readonly string[];
  readonly text: CommitText;
  /** A byte string that ends in LF, or is empty. `undefined` if notes are off. */
  readonly notes: string | undefined;
}

/** How commits are shown, for a whole run. */
export interface FormatContext {
  readonly abbreviate: (hexsha: string) => Eventually<string>;
  readonly date: DateFormat;
  readonly paint: Painter;
  readonly mailmap: Mailmap | undefined;
  readonly decorations: Decorations | undefined;
  /** Its matches are highlighted, if there is colour. */
  readonly grep: CommitGrep | undefined;
  /** `--abbrev-commit`. */
  readonly abbreviatesCommit: boolean;
  readonly showsParents: boolean;
}

/** Returns a byte string. */
export type CommitFormat = (commit: ShownCommit, context: FormatContext) => Promise<string>;

export function formatIdentDate({ time = '0', zone = '0' }: Ident, format: DateFormat): string {
  const isValid = Number.isSafeInteger(Number(time));
  return isValid ? format(Number(time), Math.abs(Number(zone)) < 2 ** 31 ? Number(zone) : 0) : format(0, 0);
}

/** Applies `shorten` to each id, and puts a space before each. */
export async function listIds(ids: readonly string[], shorten?: FormatContext['abbreviate']): Promise<string> {
  let list = '';
  for (const id of ids) list += ` ${shorten ? await shorten(id) : id}`;
  return list;
}
