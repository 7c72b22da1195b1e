// An index is a SQLite database followed by a trailer: a signature, and the CRC-32 of the database. SQLite has no
// checksums of its own, and one changed bit in a list of trigrams would silently hide a file from every search.
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { pace } from '../../../streams/async/pacing.js';
import { KiB } from '../../../streams/bytes/bytes.js';
import { ifPresent, wrapIOError } from '../../../streams/fs/files.js';
import type { Connection } from '../../sqlite/db/connection.js';

/** Raise it with any change to the tables or to what a term is. A file of another version is rebuilt. */
const VERSION = 1;
/** "gdbs". Every version has it, and the same trailer signature, so that each knows the others for an index. */
const APPLICATION_ID = 0x67646273;
const TRAILER_SIGNATURE = 'gitdb search';
const TRAILER_LENGTH = TRAILER_SIGNATURE.length + 4;

const HEADER_LENGTH = 100;
const USER_VERSION_OFFSET = 60;
const APPLICATION_ID_OFFSET = 68;
const PIECE_SIZE = 256 * KiB;

export type ObjectKind = 'blob' | 'commit';

/**
 * A snapshot is a tree, or the history of some commits, and has one of 16 slots. `places` says where an object is in
 * the snapshots whose bits are set; a commit's path is empty. The rowids of `trigrams` are those of `objects`.
 */
const tablesOf = (kind: ObjectKind): string => `
  CREATE TABLE repo.${kind}_snapshots (sequence INTEGER PRIMARY KEY, slot INTEGER NOT NULL, name TEXT NOT NULL);
  CREATE TABLE repo.${kind}_objects (id INTEGER PRIMARY KEY, binsha BLOB NOT NULL UNIQUE, is_read INTEGER NOT NULL);
  CREATE INDEX repo.${kind}_unread ON ${kind}_objects (id) WHERE is_read = 0;
  CREATE TABLE repo.${kind}_places (
    id INTEGER, path BLOB, slots INTEGER NOT NULL, PRIMARY KEY (id, path)
  ) WITHOUT ROWID;
  CREATE VIRTUAL TABLE repo.${kind}_trigrams USING fts5 (
    terms, content = '', contentless_delete = 1, detail = none, tokenize = ascii
  );`;

export function createTables(db: Connection): void {
  db.exec(`
    PRAGMA repo.auto_vacuum = INCREMENTAL;
    PRAGMA repo.application_id = ${APPLICATION_ID};
    PRAGMA repo.user_version = ${VERSION};
    ${tablesOf('blob')}
    ${tablesOf('commit')}`);
}

/** Whether the file begins or ends like an index of any version, however damaged the rest is. */
export function looksLikeIndex(file: string, size: number): boolean {
  const fd = wrapIOError('read', file, () => fs.openSync(file, 'r'));
  try {
    const header = readAt(fd, file, 0, Buffer.alloc(HEADER_LENGTH));
    const trailer = readAt(fd, file, Math.max(size - TRAILER_LENGTH, 0), Buffer.alloc(TRAILER_LENGTH));
    return hasApplicationId(header) || trailer.toString('latin1').startsWith(TRAILER_SIGNATURE);
  } finally {
    fs.closeSync(fd);
  }
}

/** Whether the file is an intact index of this version. `copy` gets the database meanwhile, in borrowed pieces. */
export async function checkIndex(
  file: string,
  signal: AbortSignal | undefined,
  copy?: (piece: Buffer) => void,
): Promise<boolean> {
  const fd = ifPresent('read', file, () => fs.openSync(file, 'r'));
  if (fd === undefined) return false;
  try {
    const end = fs.fstatSync(fd).size - TRAILER_LENGTH;
    const header = readAt(fd, file, 0, Buffer.alloc(HEADER_LENGTH));
    if (!hasApplicationId(header) || header.readUInt32BE(USER_VERSION_OFFSET) !== VERSION) return false;
    const trailer = await trailerOf(fd, file, end, signal, copy);
    return trailer.equals(readAt(fd, file, end, Buffer.alloc(TRAILER_LENGTH)));
  } finally {
    fs.closeSync(fd);
  }
}

/** Makes an index of a database that is complete and closed. */
export async function appendTrailer(file: string, signal: AbortSignal | undefined): Promise<void> {
  const fd = wrapIOError('write', file, () => fs.openSync(file, 'a+'));
  try {
    const trailer = await trailerOf(fd, file, fs.fstatSync(fd).size, signal);
    wrapIOError('write', file, () => fs.writeFileSync(fd, trailer));
  } finally {
    fs.closeSync(fd);
  }
}

async function trailerOf(
  fd: number,
  file: string,
  end: number,
  signal: AbortSignal | undefined,
  copy?: (piece: Buffer) => void,
): Promise<Buffer> {
  const buffer = Buffer.allocUnsafe(PIECE_SIZE);
  let crc = 0;
  for (let at = 0; at < end; at += PIECE_SIZE) {
    const piece = readAt(fd, file, at, buffer.subarray(0, end - at));
    crc = crc32(piece, crc);
    copy?.(piece);
    await pace(signal);
  }
  const trailer = Buffer.alloc(TRAILER_LENGTH, TRAILER_SIGNATURE);
  trailer.writeUInt32BE(crc, TRAILER_SIGNATURE.length);
  return trailer;
}

function hasApplicationId(header: Buffer): boolean {
  return header.length === HEADER_LENGTH && header.readUInt32BE(APPLICATION_ID_OFFSET) === APPLICATION_ID;
}

function readAt(fd: number, file: string, position: number, target: Buffer): Buffer {
  const length = wrapIOError('read', file, () => fs.readSync(fd, target, 0, target.length, position));
  return target.subarray(0, length);
}
