import fs from 'node:fs';
import path from 'node:path';
import { KiB } from '../../../streams/bytes/bytes.js';
import { attempt, syncFolder } from '../../../streams/fs/files.js';
import type { NewRepository } from '../../repo/create-options.js';
import { writeNamedFile } from '../named-files.js';
import type { Compression } from '../options.js';
import { writeRef } from '../refs.js';
import { Connection } from './connection.js';
import { whenFree } from './database.js';
import { createTables, writeMetadata } from './schema.js';

/** Rows are a few hundred bytes to a few KiB, and leave less of a larger page unused. */
const PAGE_SIZE = 16 * KiB;

/** Without EXTRA, a power cut can bring the journal back, and undo the commit. */
const BEGIN = 'PRAGMA repo.synchronous = EXTRA; BEGIN IMMEDIATE';

const CONFIG = {
  sha1: '[core]\n\trepositoryformatversion = 0\n\tbare = true\n',
  sha256: '[core]\n\trepositoryformatversion = 1\n\tbare = true\n[extensions]\n\tobjectformat = sha256\n',
};

/** Fills an absent or empty file in one transaction, unless another process is first. A crash leaves it empty. */
export async function createFile(
  file: string,
  { objectFormat, head }: NewRepository,
  compression: Compression,
  busyTimeout: number,
): Promise<void> {
  const folder = path.dirname(file);
  const made = attempt('create', folder, () => fs.mkdirSync(folder, { recursive: true }));
  // SQLite syncs the file's own folder, but not the entries of the folders that lead to it.
  for (let each = folder; made && path.toNamespacedPath(each).startsWith(path.toNamespacedPath(made));) {
    await syncFolder((each = path.dirname(each)));
  }
  const db = new Connection(file, 'create');
  try {
    await whenFree(file, busyTimeout, () => db.exec(`PRAGMA repo.page_size = ${PAGE_SIZE}; ${BEGIN}`));
    if (db.get('SELECT 1 FROM repo.sqlite_master')) return;
    createTables(db, objectFormat);
    writeMetadata(db, 'compression', compression);
    writeNamedFile(db, 'config', Buffer.from(CONFIG[objectFormat]));
    writeRef(db, 'HEAD', { name: 'HEAD', target: head });
    db.run('COMMIT');
    await whenFree(file, busyTimeout, () => db.exec('PRAGMA repo.journal_mode = WAL'));
  } finally {
    db.close();
  }
}
