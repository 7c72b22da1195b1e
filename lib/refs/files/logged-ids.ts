import path from 'node:path';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { OpenFile } from '../open-file.js';
import { type BrokenRef, nullIfZero, toBrokenRef } from '../view.js';
import { lineAt } from './lines.js';
import { filesUnder, statThroughLinks } from './loose-refs.js';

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
