import path from 'node:path';
import { LimitExceeded, ODBError } from '../../object/errors.js';
import type { LockFiles } from '../files/lock-files.js';
import { type TableContent, type TableOptions, TableWriter } from './format/table-writer.js';
import { listFileOf } from './stack.js';

/**
 * Adds one table to a stack. The table is durable under its final name before `tables.list` refers to it, and renaming
 * the list is the commit point.
 */
export class StackUpdate {
  readonly #lockFiles: LockFiles;
  readonly #listFile: string;
  #table = '';
  /** Whether the table has its final name, but is not yet in `tables.list`. */
  #isUnlisted = false;

  constructor(lockFiles: LockFiles, gitDir: string) {
    this.#lockFiles = lockFiles;
    this.#listFile = listFileOf(gitDir);
  }

  /** Needs no lock. Returns the table's final path. */
  async stageTable(content: TableContent, options: TableOptions): Promise<string> {
    const { minUpdateIndex, maxUpdateIndex } = content;
    if (!Number.isSafeInteger(maxUpdateIndex)) {
      throw new LimitExceeded(`${this.#listFile} counts too many updates`, Number.MAX_SAFE_INTEGER);
    }
    const range = [minUpdateIndex, maxUpdateIndex].map((index) => `0x${index.toString(16).padStart(12, '0')}`);
    const name = `${range.join('-')}-${crypto.randomUUID().slice(0, 8)}.ref`;
    this.#table = path.join(path.dirname(this.#listFile), name);
    await this.#lockFiles.stage(`${this.#table}.temp`, new TableWriter(content, options).chunks());
    return this.#table;
  }

  /**
   * From here on the list must be locked, or git would treat the table as stale and remove it.
   *
   * @param tables The files of the whole stack, newest first.
   */
  async stageList(tables: readonly string[]): Promise<void> {
    this.#lockFiles.publish(`${this.#table}.temp`, this.#table);
    this.#isUnlisted = true;
    const lines = tables.map((file) => `${path.basename(file)}\n`).reverse();
    await this.#lockFiles.stage(`${this.#listFile}.lock`, [Buffer.from(lines.join(''))]);
    await this.#lockFiles.syncFolders();
  }

  /** Renames the lock file into place, which also releases the lock. */
  publish(): void {
    this.#lockFiles.publish(`${this.#listFile}.lock`, this.#listFile);
    this.#isUnlisted = false;
  }

  /** Removes the table unless it was published. */
  cleanUp(): void {
    if (this.#isUnlisted) removeTable(this.#lockFiles, this.#table);
  }
}

/**
 * Removes a table that is not in `tables.list`. If that fails, as on Windows while another process reads it, git's gc
 * removes it later.
 */
export function removeTable(lockFiles: LockFiles, file: string): void {
  try {
    lockFiles.remove(file);
  } catch (error) {
    if (!(error instanceof ODBError)) throw error;
  }
}
