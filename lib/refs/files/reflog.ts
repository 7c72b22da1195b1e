import path from 'node:path';
import { decoderFor } from '../../object/codec/encoding.js';
import { formatIdentity, parseIdentity } from '../../object/codec/identity.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { OpenFile, type RefBytes } from '../open-file.js';
import type { RefChange } from '../transaction.js';
import { type BrokenRef, nullIfZero, type ReflogEntry, toBrokenRef } from '../view.js';
import { lineAt } from './lines.js';
import { filesUnder, statThroughLinks } from './loose-refs.js';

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

/**
 * Yields the ids in every file under a `logs` folder. More lenient than git: it accepts any file name, truncated lines,
 * and lines appended to a truncated one.
 */
export function* idsInReflogs(folder: string, format: ObjectFormat): Generator<string | BrokenRef> {
  const id = `([\\da-f]{${2 * ID_LENGTH[format]}})`;
  const pairs = new RegExp(`(?=${id} ${id}(?![\\da-f]))`, 'gi');
  // Git skips dotfiles here, but not dot-folders.
  for (const entry of filesUnder(folder, '', () => true)) {
    const name = `logs/${entry.name}`;
    let file: OpenFile | undefined;
    try {
      if ('error' in entry) throw entry.error;
      const logFile = path.join(folder, entry.name);
      file = statThroughLinks(logFile) && OpenFile.open(logFile);
      for (let at = 0, line = ''; file && at < file.size; at += line.length) {
        line = lineAt(file, at);
        for (const [, ...ids] of line.matchAll(pairs)) yield* ids.filter(nullIfZero).map((hex) => hex.toLowerCase());
      }
    } catch (error) {
      yield toBrokenRef(name, error);
    } finally {
      file?.close();
    }
  }
}

export function formatReflogEntry(entry: NonNullable<RefChange['log']>, format: ObjectFormat): string {
  const zeros = '0'.repeat(2 * ID_LENGTH[format]);
  const { before, after, committer, message } = entry;
  return `${before ?? zeros} ${after ?? zeros} ${formatIdentity(committer)}${message && `\t${message}`}\n`;
}
