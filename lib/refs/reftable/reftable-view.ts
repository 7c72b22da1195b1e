import path from 'node:path';
import { CorruptObject } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { readLooseRef } from '../files/loose-refs.js';
import { mergeByName } from '../merge.js';
import { isRefName } from '../names.js';
import type { OpenFile } from '../open-file.js';
import { type BrokenRef, nullIfZero, type ReflogEntry, type RefView, type StoredRef } from '../view.js';
import { listForWorktree, locateRef, type RefFolders } from '../worktrees.js';
import type { TableRecord } from './format/records.js';
import { Table } from './format/table.js';
import { listFileOf, openStack } from './stack.js';

/** These hold more than an id, and so stay files under any ref storage. */
const ALWAYS_FILES = ['FETCH_HEAD', 'MERGE_HEAD'];

/** Reads the reftable backend. The common dir and each linked work tree have their own stack, opened on first use. */
export class ReftableView implements RefView {
  readonly #folders: RefFolders;
  readonly #format: ObjectFormat;
  readonly #stacks = new Map<string, Table[]>();
  readonly #files: OpenFile[] = [];

  constructor(folders: RefFolders, format: ObjectFormat) {
    this.#folders = folders;
    this.#format = format;
  }

  read(fullName: string): StoredRef | undefined {
    const { folder, name } = locateRef(this.#folders, fullName);
    if (ALWAYS_FILES.includes(name)) return readLooseRef(path.join(folder, name), fullName, this.#format);
    for (const table of this.stackOf(folder)) {
      const [record] = table.refs(name);
      if (record?.name !== name) continue;
      const error = record.value && corruptionIn(record.value);
      if (error) throw error;
      return record.value && { ...record.value, name: fullName };
    }
    return undefined;
  }

  *list(prefix: string): Generator<StoredRef | BrokenRef> {
    const records = listForWorktree(this.#folders, (folder) => this.#merged(folder, (table) => table.refs(prefix)));
    for (const { name, value } of records) {
      const error = value && corruptionIn(value);
      if (value) yield error ? { name, error } : value;
    }
  }

  readLog(fullName: string): ReflogEntry[] {
    const { folder, name } = locateRef(this.#folders, fullName);
    const records = [...this.#merged(folder, (table) => table.logs(`${name}\0`))].reverse();
    // An entry with two zero ids only marks that the reflog exists.
    return records.flatMap(({ value }) => (value && (value.before ?? value.after) ? value : []));
  }

  *logNames(): Generator<string> {
    for (const { name } of listForWorktree(this.#folders, (folder) => this.#reflogNamesIn(folder))) yield name;
  }

  *loggedIds(): Generator<string> {
    for (const { value } of this.#merged(this.#folders.gitDir, (table) => table.logs(''))) {
      for (const id of [value?.before, value?.after]) if (id) yield id;
    }
  }

  /** The tables of a git folder, newest first. */
  stackOf(folder: string): Table[] {
    let tables = this.#stacks.get(folder);
    if (!tables) {
      const listFile = listFileOf(folder);
      const files = openStack(listFile);
      // Only the common dir must have a stack: a named work tree may not exist.
      if (!files && folder === this.#folders.commonDir) throw new CorruptObject(listFile, 0, 'the file is missing');
      this.#files.push(...(files ?? []));
      tables = (files ?? []).map((file) => new Table(file, this.#format));
      this.#stacks.set(folder, tables);
    }
    return tables;
  }

  close(): void {
    for (const file of this.#files.splice(0)) file.close();
  }

  *#reflogNamesIn(folder: string): Generator<{ name: string }> {
    let previous: string | undefined;
    for (const record of this.#merged(folder, (table) => table.logs(''))) {
      const name = record.name.slice(0, record.name.indexOf('\0'));
      if (!record.value || name === previous) continue;
      if (isRefName(name)) yield { name };
      previous = name;
    }
  }

  #merged<T>(folder: string, records: (table: Table) => Iterable<TableRecord<T>>): Iterable<TableRecord<T>> {
    return mergeByName(this.stackOf(folder).map(records));
  }
}

/** Returns an error for a record that parses but holds a zero id or an invalid target. */
function corruptionIn({ name, hexsha, target }: StoredRef): CorruptObject | undefined {
  if (target === undefined ? nullIfZero(hexsha) : isRefName(target)) return undefined;
  return new CorruptObject(`the ref '${name}'`, 0, 'it holds neither an id nor the name of a ref');
}
