import path from 'node:path';
import { readIfPresent } from '../../../streams/fs/files.js';
import { CorruptObject } from '../../object/errors.js';
import { OpenFile } from '../open-file.js';
import { parseTableList } from './merged-tables.js';

export function listFileOf(gitDir: string): string {
  return path.join(gitDir, 'reftable', 'tables.list');
}

/** The files that `tables.list` names, newest first. `undefined` if there is no list. */
export function readTableList(listFile: string): string[] | undefined {
  const list = readIfPresent(listFile)?.toString();
  if (list === undefined) return undefined;
  return parseTableList(list, listFile).map((name) => path.join(path.dirname(listFile), name));
}

/**
 * Opens the tables that `tables.list` names, newest first. They form a consistent snapshot, and stay readable when git
 * compacts the stack. `undefined` if there is no list.
 */
export function openStack(listFile: string): OpenFile[] | undefined {
  for (let previous: string | undefined; ;) {
    const names = readTableList(listFile);
    if (names === undefined) return undefined;
    const files: OpenFile[] = [];
    try {
      for (const name of names) {
        const file = OpenFile.open(name);
        if (!file) break;
        files.push(file);
      }
    } finally {
      if (files.length < names.length) for (const file of files) file.close();
    }
    if (files.length === names.length) return files;

    // A compaction replaces the list before it removes tables, so retry unless the same table is missing twice.
    const missing = names[files.length]!;
    if (missing === previous)
      throw new CorruptObject(listFile, 0, `no table ${JSON.stringify(path.basename(missing))}`);
    previous = missing;
  }
}
