// Reads a stack of tables as one. A stack is given newest first, and the newest record of a name wins.
import { CorruptObject } from '../../object/errors.js';
import { mergeByName } from '../merge.js';
import { isRefName } from '../names.js';
import { type BrokenRef, nullIfZero, type ReflogEntry, type StoredRef } from '../view.js';
import type { TableRecord } from './format/records.js';
import type { Table } from './format/table.js';

/** These hold more than an id, and so stay files under any ref storage. */
export const ALWAYS_FILES = ['FETCH_HEAD', 'MERGE_HEAD'];

/** Returns the file names in a `tables.list`, newest first. */
export function parseTableList(list: string, listFile: string): string[] {
  const names = list.split('\n').filter(Boolean).reverse();
  const invalid = names.find((name) => /[/\\\0]/.test(name));
  if (invalid === undefined) return names;
  throw new CorruptObject(listFile, list.indexOf(invalid), `no table ${JSON.stringify(invalid)}`);
}

export function readFromStack(stack: readonly Table[], name: string): StoredRef | undefined {
  for (const table of stack) {
    const [record] = table.refs(name);
    if (record?.name !== name) continue;
    const error = record.value && corruptionIn(record.value);
    if (error) throw error;
    return record.value;
  }
  return undefined;
}

export function* listStack(stack: readonly Table[], prefix: string): Generator<StoredRef | BrokenRef> {
  for (const { name, value } of mergeByName(stack.map((table) => table.refs(prefix)))) {
    const error = value && corruptionIn(value);
    if (value) yield error ? { name, error } : value;
  }
}

export function logRecordsOf(stack: readonly Table[], prefix: string): Iterable<TableRecord<ReflogEntry>> {
  return mergeByName(stack.map((table) => table.logs(prefix)));
}

/** Oldest first. */
export function reflogInStack(stack: readonly Table[], name: string): ReflogEntry[] {
  const records = [...logRecordsOf(stack, `${name}\0`)].reverse();
  // An entry with two zero ids only marks that the reflog exists.
  return records.flatMap(({ value }) => (value && (value.before ?? value.after) ? value : []));
}

export function* reflogNamesInStack(stack: readonly Table[]): Generator<{ name: string }> {
  let previous: string | undefined;
  for (const record of logRecordsOf(stack, '')) {
    const name = record.name.slice(0, record.name.indexOf('\0'));
    if (!record.value || name === previous) continue;
    if (isRefName(name)) yield { name };
    previous = name;
  }
}

/** Returns an error for a record that parses but holds a zero id or an invalid target. */
function corruptionIn({ name, hexsha, target }: StoredRef): CorruptObject | undefined {
  if (target === undefined ? nullIfZero(hexsha) : isRefName(target)) return undefined;
  return new CorruptObject(`the ref '${name}'`, 0, 'it holds neither an id nor the name of a ref');
}
