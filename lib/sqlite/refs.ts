import { pace, shouldYield } from '../../streams/async/pacing.js';
import { decoderFor } from '../object/codec/encoding.js';
import { parseIdentity } from '../object/codec/identity.js';
import { BadObject, CorruptObject } from '../object/errors.js';
import { ID_LENGTH, isHex, type ObjectFormat } from '../object/id.js';
import type { ObjectReader } from '../object/read-parsed.js';
import { formatLooseRef, parseLooseRef } from '../refs/files/loose-format.js';
import { refNameFromBytes, refNameToBytes } from '../refs/names.js';
import { RefStore } from '../refs/ref-store.js';
import type { RefChange, RefTransaction } from '../refs/transaction.js';
import { type BrokenRef, nullIfZero, type ReflogEntry, type RefView, type StoredRef } from '../refs/view.js';
import { bytesOf, type Connection } from './db/connection.js';
import type { Database } from './db/database.js';
import type { SqlValue } from './db/driver.js';

const PAGE_ROWS = 512;
const REF_ROWS = 'SELECT name, refs.value, peeled_refs.value FROM refs LEFT JOIN peeled_refs USING (name)';
type RefRow = [name: SqlValue, value: SqlValue, peeled: SqlValue];

/** The ref store, backed by the tables `refs`, `peeled_refs` and `reflog`. */
export class SqliteRefStore extends RefStore {
  readonly #database: Database;

  constructor(database: Database, objects: ObjectReader) {
    super(objects);
    this.#database = database;
  }

  protected openView(): RefView {
    return new SqliteRefView(this.#database.reader, this.objects.objectFormat);
  }

  protected commit(transaction: RefTransaction): Promise<void> {
    const { objectFormat } = this.objects;
    const { signal } = transaction;
    const change = async (db: Connection): Promise<void> => {
      const changes: RefChange[] = [];
      for (const planned of transaction.plan(new SqliteRefView(db, objectFormat))) {
        changes.push(planned);
        if (shouldYield()) await pace(signal);
      }
      for (const { name, value, log } of changes) {
        if (value !== undefined) writeRef(db, name, value);
        if (log) appendLog(db, name, log, objectFormat);
        if (shouldYield()) await pace(signal);
      }
    };
    return this.#database.write(change, { signal });
  }
}

export function writeRef(db: Connection, name: string, ref: StoredRef | null): void {
  const key = refNameToBytes(name);
  if (!ref) {
    db.run('DELETE FROM refs WHERE name = ?', key);
    db.run('DELETE FROM reflog WHERE ref_name = ?', key);
    return;
  }
  // The object existed when the update was validated, but only the write lock excludes a concurrent prune.
  if (ref.hexsha && !db.get('SELECT 1 FROM objects WHERE sha = ?', Buffer.from(ref.hexsha, 'hex'))) {
    throw new BadObject(ref.hexsha);
  }
  db.run('INSERT OR REPLACE INTO refs (name, value) VALUES (?, ?)', key, formatLooseRef(ref).subarray(0, -1));
  if (ref.target === undefined && ref.peeled) {
    db.run('INSERT INTO peeled_refs (name, value) VALUES (?, ?)', key, Buffer.from(ref.peeled));
  }
}

function appendLog(db: Connection, name: string, entry: NonNullable<RefChange['log']>, format: ObjectFormat): void {
  const { before, after, committer, message } = entry;
  const zeros = '0'.repeat(2 * ID_LENGTH[format]);
  db.run(
    `INSERT INTO reflog (ref_name, old_sha, new_sha, committer, timestamp, timezone, message)
     VALUES (?, cast(? AS BLOB), cast(? AS BLOB), cast(? AS BLOB), ?, ?, cast(? AS BLOB))`,
    refNameToBytes(name),
    before ?? zeros,
    after ?? zeros,
    `${committer.name} <${committer.email}>`,
    committer.time,
    committer.utcOffset * 60,
    message,
  );
}

/** Not a snapshot: a long listing sees concurrent changes to the refs that it has not reached yet. */
class SqliteRefView implements RefView {
  readonly #db: Connection;
  readonly #format: ObjectFormat;

  constructor(db: Connection, format: ObjectFormat) {
    this.#db = db;
    this.#format = format;
  }

  read(name: string): StoredRef | undefined {
    const row = this.#db.get<RefRow>(`${REF_ROWS} WHERE name = ?`, refNameToBytes(name));
    return row && this.#parse(name, row);
  }

  *list(prefix: string): Generator<StoredRef | BrokenRef> {
    const start = refNameToBytes(prefix);
    const end = Buffer.from(start.subarray(0, start.findLastIndex((byte) => byte < 0xff) + 1));
    end[end.length - 1]!++;
    for (const row of this.#rowsBetween(start, end)) {
      const name = refNameFromBytes(bytesOf(row[0]));
      try {
        yield this.#parse(name, row);
      } catch (error) {
        if (!(error instanceof CorruptObject)) throw error;
        yield { name, error };
      }
    }
  }

  *readLog(name: string): Generator<ReflogEntry> {
    const decode = decoderFor(undefined);
    const sql = `SELECT id, old_sha, new_sha, committer, timestamp, timezone, message FROM reflog
      WHERE id > ? AND ref_name = ? ORDER BY id LIMIT ${PAGE_ROWS}`;
    const rows = this.#db.paged<[number, SqlValue, SqlValue, SqlValue, number, number, SqlValue]>(
      sql,
      -Infinity,
      refNameToBytes(name),
    );
    for (const [, before, after, identity, time, timezone, message] of rows) {
      yield {
        before: this.#parseId(before),
        after: this.#parseId(after),
        committer: { ...parseIdentity(bytesOf(identity), decode), time, utcOffset: Math.round(timezone / 60) },
        message: decode(bytesOf(message)),
      };
    }
  }

  *logNames(): Generator<string> {
    const sql = `SELECT DISTINCT ref_name FROM reflog WHERE ref_name > ? ORDER BY ref_name LIMIT ${PAGE_ROWS}`;
    for (const [name] of this.#db.paged<[SqlValue]>(sql, '')) yield refNameFromBytes(bytesOf(name));
  }

  *loggedIds(): Generator<string> {
    for (const [, ...values] of this.#db.scan<[number, SqlValue, SqlValue]>('reflog', 'old_sha, new_sha')) {
      yield* values.flatMap((value) => this.#parseId(value) ?? []);
    }
  }

  *#rowsBetween(start: Buffer, end: Buffer): Generator<RefRow> {
    yield* this.#db.all<RefRow>(`${REF_ROWS} WHERE name = ?`, start);
    const sql = `${REF_ROWS} WHERE name > ? AND name < ? ORDER BY name LIMIT ${PAGE_ROWS}`;
    yield* this.#db.paged<RefRow>(sql, start, end);
  }

  #parse(name: string, [, value, peeled]: RefRow): StoredRef {
    const ref = parseLooseRef(bytesOf(value), `${this.#db.file} (ref ${name})`, name, this.#format);
    return ref.target === undefined ? { ...ref, peeled: this.#parseId(peeled) ?? undefined } : ref;
  }

  /** Returns `null` for the zero id, and for non-ids such as the `ref: <name>` that dulwich-sqlite logs. */
  #parseId(value: SqlValue): string | null {
    const text = bytesOf(value).toString('latin1');
    return text.length === 2 * ID_LENGTH[this.#format] && isHex(text) ? nullIfZero(text.toLowerCase()) : null;
  }
}
