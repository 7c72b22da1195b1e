import fs from 'node:fs';
import path from 'node:path';
import { KiB } from '../../../streams/bytes/bytes.js';
import { syncFolder, wrapIOError } from '../../../streams/fs/files.js';
import type { NewRepository } from '../../repo/create-options.js';
import { writeNamedFile } from '../named-files.js';
import type { Compression } from '../options.js';
import { writeRef } from '../refs.js';
import { Connection } from './connection.js';
import { retryWhileBusy } from './database.js';
import { createTables, writeMetadata } from './schema.js';

/** Rows take a few hundred bytes to a few KiB, so larger pages waste less space. */
const PAGE_SIZE = 16 * KiB;

/** Without EXTRA, power loss can bring the deleted rollback journal back, and undo the commit. */
const BEGIN = 'PRAGMA repo.synchronous = EXTRA; BEGIN IMMEDIATE';

const CONFIG = {
  sha1: '[core]\n\trepositoryformatversion = 0\n\tbare = true\n',
  sha256: '[core]\n\trepositoryformatversion = 1\n\tbare = true\n[extensions]\n\tobjectformat = sha256\n',
};

/** Initializes a missing or empty file in one transaction, unless another process has. A crash leaves it empty. */
export async function createFile(
  file: string,
  { objectFormat, head }: NewRepository,
  compression: Compression,
  busyTimeout: number,
): Promise<void> {
  const folder = path.dirname(file);
  const firstCreated = wrapIOError('create', folder, () => fs.mkdirSync(folder, { recursive: true }));
  // SQLite fsyncs the file's directory, but not the parents of newly created directories.
  for (
    let parent = folder;
    firstCreated && path.toNamespacedPath(parent).startsWith(path.toNamespacedPath(firstCreated));
  ) {
    await syncFolder((parent = path.dirname(parent)));
  }
  const db = new Connection(file, 'create');
  try {
    await retryWhileBusy(file, busyTimeout, () => db.exec(`PRAGMA repo.page_size = ${PAGE_SIZE}; ${BEGIN}`));
    if (db.get('SELECT 1 FROM repo.sqlite_master')) return;
    createTables(db, objectFormat);
    writeMetadata(db, 'compression', compression);
    writeNamedFile(db, 'config', Buffer.from(CONFIG[objectFormat]));
    writeRef(db, 'HEAD', { name: 'HEAD', target: head });
    db.run('COMMIT');
    await retryWhileBusy(file, busyTimeout, () => db.exec('PRAGMA repo.journal_mode = WAL'));
  } finally {
    db.close();
  }
}
