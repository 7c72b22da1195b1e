import fs from 'node:fs';
import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { listIfPresent, statIfPresent, wrapIOError } from '../../../streams/fs/files.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import { ignore, ignoring, tolerate } from '../../../streams/tolerate.js';
import {
  BadName,
  BadObject,
  CorruptObject,
  InvalidArgument,
  IOFailure,
  NotARepository,
  ODBError,
} from '../../object/errors.js';
import { Connection } from '../../sqlite/db/connection.js';
import { appendTrailer, checkIndex, createTables, looksLikeIndex } from './file-format.js';
import { copyPermissions, type IndexLocation, OWNER_ONLY } from './location.js';

const STAGED_INFIX = '.tmp_gitdb_';
/** A live update writes to its file far more often. */
const ABANDONED_MILLISECONDS = 3600_000;
const VACUUM_STEP_PAGES = 512;
const MAX_CHECKED = 1024;

/** The identity of each file when its checksum was found right. A server opens an index anew for each request. */
const checked = new Map<string, string>();

function rememberChecked(file: string, identity: string): void {
  if (checked.size >= MAX_CHECKED) checked.clear();
  checked.set(file, identity);
}

/**
 * The file of an index. It is never changed in place: an update changes a copy, and renames that over it. So nobody
 * takes a lock or waits, and a killed update leaves the old version. Of two updates at once the later rename wins, and
 * the other's snapshot is added again when it is next needed.
 */
export class IndexFile {
  readonly #location: IndexLocation;

  constructor(location: IndexLocation) {
    this.#location = location;
    this.#refuseForeignFile();
  }

  get path(): string {
    return this.#location.file;
  }

  /** Resolves to `undefined` if the index is missing, damaged or of another version. */
  async read<T>(use: (db: Connection) => Promise<T> | T, signal: AbortSignal): Promise<T | undefined> {
    for (let identity; (identity = identityOf(this.path)) !== undefined;) {
      if (identity !== checked.get(this.path)) {
        this.#refuseForeignFile();
        if (!(await checkIndex(this.path, signal))) return undefined;
      }
      const db = tolerate([ODBError], () => new Connection(this.path, 'immutable'));
      try {
        // Another version may have taken the place of the one that was checked.
        if (identityOf(this.path) !== identity) continue;
        rememberChecked(this.path, identity);
        return db && (await use(db));
      } catch (error) {
        return ignore([CorruptObject, IOFailure], error);
      } finally {
        db?.close();
      }
    }
    return undefined;
  }

  /** Replaces the index with a version that `change` has changed. */
  async write<T>(change: (db: Connection) => Promise<T>, signal: AbortSignal): Promise<T> {
    this.#refuseForeignFile();
    this.#removeAbandoned();
    const staged = new StagedFile(path.dirname(this.path), path.basename(this.path) + STAGED_INFIX, OWNER_ONLY);
    try {
      const isCopied = await checkIndex(this.path, signal, (piece) => staged.append(piece));
      // SQLite may reject the copy, or the repository may have lost the snapshot that a change starts from.
      const stale = ignoring(BadObject, BadName, CorruptObject, IOFailure, NotARepository);
      let changed = isCopied ? await changeDatabase(staged.path, change, signal).catch(stale) : undefined;
      if (!changed) {
        staged.truncate(0);
        changed = await changeDatabase(staged.path, change, signal, createTables);
      }
      // There is no fsync: the checksum finds what a power cut has torn.
      await appendTrailer(staged.path, signal);
      copyPermissions(this.#location, staged.path);
      this.#refuseForeignFile();
      const { ino } = wrapIOError('examine', staged.path, () => fs.statSync(staged.path, { bigint: true }));
      staged.replace(this.path);
      const identity = identityOf(this.path);
      if (identity?.startsWith(`${ino} `)) rememberChecked(this.path, identity);
      return changed.result;
    } finally {
      staged.discard();
    }
  }

  /** The default name is ours, whatever has become of the content. */
  #refuseForeignFile(): void {
    const { file, model } = this.#location;
    const stats = statIfPresent(file);
    if (!stats || (stats.isFile() && model !== undefined)) return;
    // A database with a WAL is not even opened: closing it again would drop this process's locks on it.
    if (stats.isFile() && !statIfPresent(`${file}-wal`) && (stats.size === 0 || looksLikeIndex(file, stats.size))) {
      return;
    }
    throw new InvalidArgument(`${file} is not a search index, and is left as it is: name another file`);
  }

  #removeAbandoned(): void {
    const [folder, prefix] = [path.dirname(this.path), path.basename(this.path) + STAGED_INFIX];
    for (const name of tolerate([IOFailure], () => listIfPresent(folder)) ?? []) {
      const file = path.join(folder, name);
      const stats = name.startsWith(prefix) ? statIfPresent(file) : undefined;
      if (!stats || Date.now() - stats.mtimeMs < ABANDONED_MILLISECONDS) continue;
      tolerate([IOFailure], () => wrapIOError('remove', file, () => fs.unlinkSync(file)));
    }
  }
}

/** Changes whenever the file is replaced or written to. */
function identityOf(file: string): string | undefined {
  const stats = wrapIOError('examine', file, () => fs.statSync(file, { bigint: true, throwIfNoEntry: false }));
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`;
}

/** There is no journal, so after an error the file is of no use. */
async function changeDatabase<T>(
  file: string,
  change: (db: Connection) => Promise<T>,
  signal: AbortSignal,
  prepare?: (db: Connection) => void,
): Promise<{ result: T }> {
  const db = new Connection(file, 'write');
  try {
    db.exec('PRAGMA repo.journal_mode = OFF; PRAGMA repo.synchronous = OFF');
    prepare?.(db);
    db.run('BEGIN');
    const result = await change(db);
    while (db.value<number>('PRAGMA repo.freelist_count')! > 0) {
      db.exec(`PRAGMA repo.incremental_vacuum(${VACUUM_STEP_PAGES})`);
      await pace(signal);
    }
    db.run('COMMIT');
    return { result };
  } finally {
    tolerate([ODBError], () => db.close());
  }
}
