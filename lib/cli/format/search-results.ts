import { printable } from '../../../streams/bytes/printable.js';
import type { FoundCommits, FoundFiles } from '../../search/index.js';
import type { Output } from '../io/output.js';
import { printableJSON } from '../io/terminal.js';

/** Lines are as `grep -n` prints them. */
export function printFiles(out: Output, found: FoundFiles, quote: (path: string) => string, asJSON = false): void {
  if (asJSON) {
    const files = found.files.map(({ path, hexsha, count, lines }) => ({
      path,
      hexsha,
      count,
      lines: lines.map(({ lineNumber, line, offset, isTruncated, isBinary }) => {
        return { lineNumber, line, offset, isTruncated, isBinary };
      }),
    }));
    return out.text(printableJSON({ total: found.total, files }));
  }
  for (const { rawPath, count, lines } of found.files) {
    const path = quote(rawPath.toString('latin1'));
    if (lines[0]?.isBinary) {
      out.byteString(`Binary file ${path} matches\n`);
      continue;
    }
    for (const { lineNumber, rawLine } of lines)
      out.byteString(`${path}:${lineNumber}:${rawLine.toString('latin1')}\n`);
    const rest = count - lines.length;
    if (rest > 0) out.byteString(`${path}: ${rest}${lines.length > 0 ? ' more' : ''} line${rest > 1 ? 's' : ''}\n`);
  }
}

/** A line has the id, the committer's day in UTC, the author's name and the first line of the message. */
export function printCommits(out: Output, found: FoundCommits, asJSON = false): void {
  if (asJSON) {
    const commits = found.commits.map(({ hexsha, tree, parents, author = null, committer = null, message }) => {
      return { hexsha, tree, parents, author, committer, message };
    });
    return out.text(printableJSON({ total: found.total, commits }));
  }
  for (const { hexsha, author, committer, message } of found.commits) {
    // A date that is out of range has no JSON.
    const day = (new Date(1000 * (committer?.time ?? 0)).toJSON() as string | null)?.split('T')[0] ?? '?';
    out.text(`${printable(`${hexsha} ${day} ${author?.name ?? ''}: ${message.split('\n', 1)[0]}`)}\n`);
  }
}
