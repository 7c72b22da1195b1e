import path from 'node:path';
import { readIfPresent } from '../../../streams/files.js';
import { CorruptObject } from '../../object/errors.js';
import { OpenFile } from '../open-file.js';

/**
 * Opens the tables that `tables.list` names, newest first. Together they are one state of the refs, and stay readable
 * when git compacts the stack. `undefined` if there is no list.
 */
export function openStack(listFile: string): OpenFile[] | undefined {
  for (let previous: string | undefined; ;) {
    const list = readIfPresent(listFile)?.toString();
    if (list === undefined) return undefined;
    const names = list.split('\n').filter(Boolean).reverse();
    const files: OpenFile[] = [];
    try {
      for (const name of names) {
        const file = /[/\\\0]/.test(name) ? undefined : OpenFile.open(path.join(path.dirname(listFile), name));
        if (!file) break;
        files.push(file);
      }
    } finally {
      if (files.length < names.length) for (const file of files) file.close();
    }
    if (files.length === names.length) return files;

    // A compaction replaces the list before it removes tables, so only a list that stays the same is at fault.
    const missing = names[files.length]!;
    if (list === previous)
      throw new CorruptObject(listFile, list.indexOf(missing), `no table ${JSON.stringify(missing)}`);
    previous = list;
  }
}
