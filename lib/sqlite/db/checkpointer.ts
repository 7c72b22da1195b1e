import { MiB } from '../../../streams/bytes/bytes.js';
import { statIfPresent } from '../../../streams/fs/files.js';
import { CorruptObject, IOFailure } from '../../object/errors.js';
import type { Connection } from './connection.js';
import { hasWalResetBug } from './driver.js';

/** A large transaction leaves an equally large WAL, which is truncated to this size. */
const WAL_SIZE_LIMIT = 16 * MiB;

/**
 * Runs checkpoints, which copy commits from the write-ahead log (WAL) into the database file.
 *
 * The WAL-reset bug strikes when a writer restarts the WAL during a checkpoint. On affected SQLite versions, one
 * connection holds the write lock while another checkpoints. The FULL and TRUNCATE modes do not help: they continue
 * without that lock if it is taken.
 */
export class Checkpointer {
  readonly #writer: Connection;
  readonly #helper: Connection;
  readonly #hasWalResetBug: boolean;

  /** @param helper Another connection, which is in no transaction between turns of the event loop. */
  constructor(writer: Connection, helper: Connection) {
    this.#writer = writer;
    this.#helper = helper;
    this.#hasWalResetBug = hasWalResetBug(writer.value<string>('SELECT sqlite_version()')!);
    writer.exec(`PRAGMA repo.journal_size_limit = ${WAL_SIZE_LIMIT}`);
    if (this.#hasWalResetBug) writer.exec('PRAGMA wal_autocheckpoint = 0');
  }

  afterCommit(): void {
    if (this.#hasWalResetBug && (statIfPresent(`${this.#writer.file}-wal`)?.size ?? 0) > WAL_SIZE_LIMIT)
      this.checkpoint();
  }

  /** Checkpoints as much as it can without waiting. The rest stays safe in the WAL, so failures are ignored. */
  checkpoint(): void {
    try {
      if (this.#hasWalResetBug) {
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
