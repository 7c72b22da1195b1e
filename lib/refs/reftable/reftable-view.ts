import path from 'node:path';
import { CorruptObject } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { readLooseRef } from '../files/loose-refs.js';
import type { OpenFile } from '../open-file.js';
import type { BrokenRef, ReflogEntry, RefView, StoredRef } from '../view.js';
import { listForWorktree, locateRef, type RefFolders } from '../worktrees.js';
import { Table } from './format/table.js';
import {
  ALWAYS_FILES,
  listStack,
  logRecordsOf,
  readFromStack,
  reflogInStack,
  reflogNamesInStack,
} from './merged-tables.js';
import { listFileOf, openStack } from './stack.js';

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
    const ref = readFromStack(this.stackOf(folder), name);
    return ref && { ...ref, name: fullName };
  }

  list(prefix: string): Iterable<StoredRef | BrokenRef> {
    return listForWorktree(this.#folders, (folder) => listStack(this.stackOf(folder), prefix));
  }

  readLog(fullName: string): ReflogEntry[] {
    const { folder, name } = locateRef(this.#folders, fullName);
    return reflogInStack(this.stackOf(folder), name);
  }

  *logNames(): Generator<string> {
    for (const { name } of listForWorktree(this.#folders, (folder) => reflogNamesInStack(this.stackOf(folder))))
      yield name;
  }

  *loggedIds(): Generator<string> {
    for (const { value } of logRecordsOf(this.stackOf(this.#folders.gitDir), '')) {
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
}
