import { checkCount } from '../../../streams/arguments.js';
import { fromByteString, toByteString } from '../../../streams/bytes/byte-string.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { isBytes } from '../../../streams/realms.js';
import type { Commit } from '../../object/codec/commit.js';
import type { Identity } from '../../object/codec/identity.js';
import { InvalidArgument } from '../../object/errors.js';
import type { ObjectId } from '../../object/id.js';
import { readCommit } from '../../object/read-parsed.js';
import { idOf } from '../../object/revision.js';
import type { HistorySource } from '../history-options.js';
import { Mailmap } from '../mailmap.js';
import { blameFile, type LineRange } from './blame-file.js';

export interface BlameOptions extends OperationOptions {
  /** The first line to blame, counting from 1. Default: the file's first. */
  readonly firstLine?: number | undefined;
  /** The last line to blame, which may be past the end. Default: the file's last. */
  readonly lastLine?: number | undefined;
  /** The largest version of the file that may be read, in bytes. Default 16 MiB. */
  readonly maxFileSize?: number | undefined;
}

/** Adjacent lines that one commit added together. */
export interface BlameHunk {
  /** The number of its first line, counting from 1. */
  readonly firstLine: number;
  /** Without their LF, decoded as UTF-8. */
  readonly lines: readonly string[];
  /** Hunks of the same commit share this object. */
  readonly commit: Commit & { readonly hexsha: string };
  /** The commit's author after the mailmap, as `git blame` shows it. */
  readonly author: Identity;
  /** The file's path in that commit, decoded as UTF-8. */
  readonly path: string;
  readonly rawPath: Buffer;
  /** The number of its first line in that commit. */
  readonly originalLine: number;
  /** Whether history ends at the commit. At a shallow boundary, the lines may be older. */
  readonly boundary: boolean;
}

const NOBODY: Identity = { name: '', email: '', time: undefined, utcOffset: undefined };

export async function blame(
  source: HistorySource,
  revision: ObjectId,
  path: string | Uint8Array,
  options: BlameOptions,
): Promise<BlameHunk[]> {
  const { maxFileSize, signal, onProgress } = options;
  if (typeof path !== 'string' && !isBytes(path)) throw new InvalidArgument('the path must be a string or bytes');
  if (maxFileSize !== undefined) checkCount('maxFileSize', maxFileSize, 0);
  const range = rangeOf(options);
  const bytes = isBytes(path) ? Buffer.from(path).toString('latin1') : toByteString(path);
  const settings = { rangesIn: () => [range], maxFileSize, signal, onProgress };
  const { lines, runs } = await blameFile(source, await idOf(source, revision), bytes, settings);

  const mailmap = await Mailmap.load(source);
  const commits = new Map<string, Pick<BlameHunk, 'commit' | 'author'>>();
  const hunks: BlameHunk[] = [];
  for (const { finalStart, start, count, origin } of runs) {
    const { hexsha } = origin;
    if (!commits.has(hexsha)) {
      const commit = { hexsha, ...(await readCommit(source.objects, hexsha)) };
      commits.set(hexsha, { commit, author: mapped(mailmap, commit.author ?? NOBODY) });
    }
    hunks.push({
      firstLine: finalStart + 1,
      lines: lines.slice(finalStart, finalStart + count).map(fromByteString),
      ...commits.get(hexsha)!,
      path: fromByteString(origin.path),
      rawPath: Buffer.from(origin.path, 'latin1'),
      originalLine: start + 1,
      boundary: origin.isRoot,
    });
  }
  return hunks;
}

function rangeOf({ firstLine: first, lastLine: last }: BlameOptions): LineRange {
  if (first !== undefined) checkCount('firstLine', first, 1);
  if (last !== undefined && last !== Infinity) checkCount('lastLine', last, first ?? 1);
  return { first, last };
}

function mapped(mailmap: Mailmap, identity: Identity): Identity {
  const { name, email } = mailmap.map({ name: toByteString(identity.name), email: toByteString(identity.email) });
  return { ...identity, name: fromByteString(name), email: fromByteString(email) };
}
