import { hash } from 'node:crypto';
import { MalformedData } from '../../../streams/errors.js';
import { locateError } from '../../object/errors.js';
import { hashObject } from '../../object/hash.js';
import type { ObjectFormat } from '../../object/id.js';
import type { Codec } from '../codec/codec.js';
import { bytesOf, type Connection } from '../db/connection.js';
import type { SqlValue } from '../db/driver.js';
import { headerOf } from '../read/row-reader.js';

/** The two tables that hold compressed values. A chunk has the type number 0. */
export const TABLES = {
  objects: { key: 'sha', size: 'total_size', type: 'type_num' },
  chunks: { key: 'chunk_sha', size: 'raw_size', type: '0' },
} as const;
export type Table = keyof typeof TABLES;

/** Verifies the value against its hash: recompressing would otherwise hide corruption in a well-formed row. */
export function readVerified(db: Connection, format: ObjectFormat, table: Table, rowid: number, codec: Codec): Buffer {
  const columns = TABLES[table];
  const sql = `SELECT ${columns.key}, ${columns.type}, ${columns.size}, compression, data FROM ${table} WHERE rowid = ?`;
  const [key, type, size, method, data] = db.get<[SqlValue, number, number, string, SqlValue]>(sql, rowid)!;
  try {
    const value = codec.decode(method, bytesOf(data), size);
    const actual = table === 'chunks' ? hash('sha256', value) : hashObject(format, headerOf(type, size).type, value);
    const expected = bytesOf(key).toString('hex');
    if (actual !== expected) throw new MalformedData(`the content of ${expected} hashes to ${actual}`);
    return value;
  } catch (error) {
    throw locateError(error, `${db.file} (row ${rowid} of ${table})`, 0);
  }
}
