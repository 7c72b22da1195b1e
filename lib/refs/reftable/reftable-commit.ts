import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { LockFiles } from '../files/lock-files.js';
import { mergeByKey } from '../merge.js';
import { compareRefNames } from '../names.js';
import type { WriteSettings } from '../settings.js';
import type { RefChange, RefTransaction } from '../transaction.js';
import { locateRef, type RefFolders } from '../worktrees.js';
import { compactStack } from './compact.js';
import { DELETION, type RawRecord, type RawRef } from './format/constants.js';
import { encodeLog, encodeRef } from './format/encode-records.js';
import type { Table } from './format/table.js';
import { ReftableView } from './reftable-view.js';
import type { ReftableSettings } from './settings.js';
import { listFileOf } from './stack.js';
import { StackUpdate } from './stack-update.js';

/**
 * Commits one transaction to the reftable backend, under git's lock files, adding a table to each stack that it
 * changes.
 */
export class ReftableCommit {
  readonly #folders: RefFolders;
  readonly #settings: WriteSettings & ReftableSettings;
  readonly #view: ReftableView;
  readonly #lockFiles: LockFiles;
  readonly #updates = new Map<string, StackUpdate>();

  constructor(folders: RefFolders, settings: WriteSettings & ReftableSettings) {
    this.#folders = folders;
    this.#settings = settings;
    this.#view = new ReftableView(folders, settings.objectFormat);
    this.#lockFiles = new LockFiles(settings.permissions);
  }

  async run(transaction: RefTransaction): Promise<void> {
    const { signal } = transaction;
    // Updating a shared ref may append to the reflog of this work tree's HEAD, so both stacks are locked.
    const stacks = new Set([this.#folders.commonDir, this.#folders.gitDir]);
    try {
      for (const folder of stacks) await this.#lockFiles.lock(listFileOf(folder), this.#settings.lockTimeout, signal);
      const changes = await this.#plan(transaction);
      for (const folder of stacks) {
        await this.#stage(
          folder,
          changes.filter(({ name }) => locateRef(this.#folders, name).folder === folder),
        );
      }
      signal?.throwIfAborted();
      for (const update of this.#updates.values()) update.publish();
      await this.#lockFiles.syncFolders();
    } finally {
      this.#view.close();
      for (const update of this.#updates.values()) update.cleanUp();
      await this.#lockFiles.release();
    }
    for (const folder of this.#updates.keys()) await compactStack(folder, this.#settings);
  }

  /** Returns the changes that need a ref or log record, in git's order. */
  async #plan(transaction: RefTransaction): Promise<RefChange[]> {
    const changes: RefChange[] = [];
    for (const { name, value, log } of transaction.plan(this.#view)) {
      const isLogged = log !== undefined && (this.#settings.autoCreatesReflog(name) || this.#hasLog(name));
      if (isLogged || value !== undefined) changes.push({ name, value, log: isLogged ? log : undefined });
      if (shouldYield()) await pace(transaction.signal);
    }
    return changes.sort((a, b) => compareRefNames(a.name, b.name));
  }

  async #stage(folder: string, changes: readonly RefChange[]): Promise<void> {
    if (changes.length === 0) return;
    const tables = this.#view.stackOf(folder);
    const updateIndex = tables.reduce((max, table) => Math.max(max, table.maxUpdateIndex), 0) + 1;
    const [refs, logs] = [refRecords(changes, updateIndex), this.#logRecords(tables, changes, updateIndex)];
    const update = new StackUpdate(this.#lockFiles, folder);
    this.#updates.set(folder, update);
    const added = await update.stageTable(
      { minUpdateIndex: updateIndex, maxUpdateIndex: updateIndex, refs, logs },
      this.#settings,
    );
    await update.stageList([added, ...tables.map(({ file }) => file)]);
  }

  *#logRecords(tables: readonly Table[], changes: readonly RefChange[], updateIndex: number): Generator<RawRecord> {
    for (const { name, value, log } of changes) {
      if (log) yield encodeLog(name, log, updateIndex, this.#settings);
      // Deleting a reflog takes a tombstone for each entry.
      if (value === null) for (const { key } of logOf(tables, name)) yield { key, kind: DELETION, value: NO_BYTES };
    }
  }

  #hasLog(name: string): boolean {
    const [first] = logOf(this.#view.stackOf(locateRef(this.#folders, name).folder), name);
    return first !== undefined;
  }
}

function* refRecords(changes: readonly RefChange[], updateIndex: number): Generator<RawRef> {
  for (const { name, value } of changes) if (value !== undefined) yield encodeRef(name, value, updateIndex);
}

function* logOf(tables: readonly Table[], name: string): Generator<RawRecord> {
  const listings = tables.map((table) => table.rawLogs(`${name}\0`));
  for (const record of mergeByKey(listings, ({ key }) => key)) if (record.kind !== DELETION) yield record;
}
