import { decoderFor } from '../../object/codec/encoding.js';
import { formatIdentity, parseIdentity } from '../../object/codec/identity.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import type { RefBytes } from '../open-file.js';
import type { RefChange } from '../transaction.js';
import { nullIfZero, type ReflogEntry } from '../view.js';
import { lineAt } from './lines.js';

/** Like git, skips malformed lines, such as one truncated by a crash. */
export function* parseReflog(source: RefBytes, format: ObjectFormat): Generator<ReflogEntry> {
  const id = `([\\da-f]{${2 * ID_LENGTH[format]}})`;
  const entry = new RegExp(`^${id} ${id} ([^>]*>[^\\t\\n]*)\\t?([^\\n]*)\\n`, 'i');
  const decode = decoderFor(undefined);
  for (let at = 0; at < source.size;) {
    const line = lineAt(source, at);
    at += line.length;
    const [, before, after = '', committer = '', message = ''] = entry.exec(line) ?? [];
    if (before === undefined) continue;
    yield {
      before: nullIfZero(before.toLowerCase()),
      after: nullIfZero(after.toLowerCase()),
      committer: parseIdentity(Buffer.from(committer, 'latin1'), decode),
      message: decode(Buffer.from(message, 'latin1')),
    };
  }
}

export function formatReflogEntry(entry: NonNullable<RefChange['log']>, format: ObjectFormat): string {
  const zeros = '0'.repeat(2 * ID_LENGTH[format]);
  const { before, after, committer, message } = entry;
  return `${before ?? zeros} ${after ?? zeros} ${formatIdentity(committer)}${message && `\t${message}`}\n`;
}
