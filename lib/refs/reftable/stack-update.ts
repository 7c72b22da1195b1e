import path from 'node:path';
import { LimitExceeded, ODBError } from '../../object/errors.js';
import type { LockFiles } from '../files/lock-files.js';
import { type TableContent, type TableOptions, TableWriter } from './format/table-writer.js';
import { listFileOf } from './stack.js';

/**
 * Puts one new table into a git folder's stack. The table is durable under its name before the list names it, and the
 * rename of the list is the one step that changes the refs.
 */
export class StackUpdate {
  readonly #disk: LockFiles;
  readonly #listFile: string;
  #table = '';
  /** Whether the table has its name, but is not on the list. */
  #isOrphan = false;

  constructor(disk: LockFiles, gitDir: string) {
    this.#disk = disk;
    this.#listFile = listFileOf(gitDir);
  }

  /** Needs no lock. Returns the file that the table will be. */
  async stageTable(content: TableContent, options: TableOptions): Promise<string> {
    const { minUpdateIndex, maxUpdateIndex } = content;
    if (!Number.isSafeInteger(maxUpdateIndex)) {
      throw new LimitExceeded(`${this.#listFile} counts too many updates`, Number.MAX_SAFE_INTEGER);
    }
    const range = [minUpdateIndex, maxUpdateIndex].map((index) => `0x${index.toString(16).padStart(12, '0')}`);
    const name = `${range.join('-')}-${crypto.randomUUID().slice(0, 8)}.ref`;
    this.#table = path.join(path.dirname(this.#listFile), name);
    await this.#disk.stage(`${this.#table}.temp`, new TableWriter(content, options).pieces());
    return this.#table;
  }

  /**
   * From here on the list must be locked, or git would take the table for a stale one and remove it.
   *
   * @param tables The files of the whole stack, newest first.
   */
  async stageList(tables: readonly string[]): Promise<void> {
    this.#disk.publish(`${this.#table}.temp`, this.#table);
    this.#isOrphan = true;
    const lines = tables.map((file) => `${path.basename(file)}\n`).reverse();
    await this.#disk.stage(`${this.#listFile}.lock`, [Buffer.from(lines.join(''))]);
    await this.#disk.syncFolders();
  }

  /** This also gives up the lock. */
  publish(): void {
    this.#disk.publish(`${this.#listFile}.lock`, this.#listFile);
    this.#isOrphan = false;
  }

  /** Removes the table unless it was published. */
  cleanUp(): void {
    if (this.#isOrphan) removeTable(this.#disk, this.#table);
  }
}

/** Removes a table that no list names. If that fails, as on Windows while another process reads it, git's gc will. */
export function removeTable(disk: LockFiles, file: string): void {
  try {
    disk.remove(file);
  } catch (error) {
    if (!(error instanceof ODBError)) throw error;
  }
}
