import { MiB } from '../../../streams/bytes/bytes.js';
import { statIfPresent } from '../../../streams/fs/files.js';
import { CorruptObject, IOFailure } from '../../object/errors.js';
import type { Connection } from './connection.js';
import { hasWalResetBug } from './driver.js';

/** A large transaction leaves a log as large, which is cut back to this. */
const KEPT_LOG_SIZE = 16 * MiB;

/**
 * Moves commits from the write-ahead log into the file.
 *
 * The WAL-reset bug needs a writer to restart the log during a checkpoint. Where SQLite has it, one connection holds the
 * write lock while another checkpoints. FULL and TRUNCATE are no way out: they go on without that lock if it is taken.
 */
export class Checkpointer {
  readonly #writer: Connection;
  readonly #helper: Connection;
  readonly #hasBug: boolean;

  /** @param helper Another connection, which is in no transaction between turns of the event loop. */
  constructor(writer: Connection, helper: Connection) {
    this.#writer = writer;
    this.#helper = helper;
    this.#hasBug = hasWalResetBug(writer.value<string>('SELECT sqlite_version()')!);
    writer.exec(`PRAGMA repo.journal_size_limit = ${KEPT_LOG_SIZE}`);
    if (this.#hasBug) writer.exec('PRAGMA wal_autocheckpoint = 0');
  }

  afterCommit(): void {
    if (this.#hasBug && (statIfPresent(`${this.#writer.file}-wal`)?.size ?? 0) > KEPT_LOG_SIZE) this.applyLog();
  }

  /** Does what it can without waiting. Whatever is left stays safe in the log, so a failure is no error. */
  applyLog(): void {
    try {
      if (this.#hasBug) {
        this.#writer.run('BEGIN IMMEDIATE');
        this.#helper.get('PRAGMA repo.wal_checkpoint(PASSIVE)');
      } else this.#writer.get('PRAGMA repo.wal_checkpoint(TRUNCATE)');
    } catch (error) {
      if (!(error instanceof IOFailure || error instanceof CorruptObject)) throw error;
    } finally {
      this.#writer.rollBack();
    }
  }
}
