import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { bytesOf, type Connection } from '../../sqlite/db/connection.js';
import type { ObjectKind } from './file-format.js';
import type { Place, SnapshotSource } from './snapshots.js';

/** How many snapshots of each kind are kept. A new one takes the slot of the oldest. */
const SLOTS = 16;
// While a snapshot is being added, these two bits of a place say how it differs from the base.
const ADDED = 2 ** SLOTS;
const REMOVED = 2 * ADDED;
const ROWS_PER_STEP = 2048;

export interface Snapshot {
  readonly slot: number;
  /** A tree's id, or the tips of a history. */
  readonly name: string;
}

/** The blobs or the commits of an index: which snapshots have each, and where. */
export class Collection {
  readonly db: Connection;
  readonly kind: ObjectKind;

  constructor(db: Connection, kind: ObjectKind) {
    this.db = db;
    this.kind = kind;
  }

  get isEmpty(): boolean {
    return this.db.value<number>(`SELECT slot FROM ${this.kind}_snapshots`) === undefined;
  }

  find(name: string): Snapshot | undefined {
    const slot = this.db.value<number>(`SELECT slot FROM ${this.kind}_snapshots WHERE name = ?`, name);
    return slot === undefined ? undefined : { slot, name };
  }

  /** Adds a snapshot by its differences from the newest. Its new objects are left unread. */
  async add(source: SnapshotSource, signal: AbortSignal): Promise<Snapshot> {
    const newest = this.db.get<[number, string]>(
      `SELECT slot, name FROM ${this.kind}_snapshots ORDER BY sequence DESC`,
    );
    const base = newest && source.canFollow(newest[1]) ? { slot: newest[0], name: newest[1] } : undefined;
    for await (const difference of source.differences(base?.name, signal)) {
      if (difference.isAdded) this.#markAdded(difference);
      else this.#markRemoved(difference);
      if (shouldYield()) await pace(signal);
    }
    return this.#applyMarks(source.name, base, signal);
  }

  /** The places in a snapshot of the objects that match an FTS5 expression. */
  async candidates({ slot }: Snapshot, expression: string, signal: AbortSignal): Promise<Place[]> {
    const { db, kind } = this;
    const ids = `SELECT rowid AS id FROM ${kind}_trigrams WHERE ${kind}_trigrams MATCH ? AND rowid > ? ORDER BY rowid`;
    // The outer join gives every object a row, so that the last row says where the next step begins.
    const step = `
      SELECT found.id, binsha, path FROM (${ids} LIMIT ${ROWS_PER_STEP}) AS found
      CROSS JOIN ${kind}_objects AS objects ON objects.id = found.id
      LEFT JOIN ${kind}_places AS places ON places.id = found.id AND slots & ${2 ** slot} ORDER BY found.id`;
    const places: Place[] = [];
    for (let after = 0; ; await pace(signal)) {
      const rows = db.all<[number, Uint8Array, Uint8Array | null]>(step, expression, BigInt(after));
      for (const [, binsha, path] of rows) {
        if (path !== null) places.push({ binsha: bytesOf(binsha), path: bytesOf(path).toString('latin1') });
      }
      if (rows.length < ROWS_PER_STEP) return places;
      after = rows.at(-1)![0];
    }
  }

  #markAdded({ binsha, path }: Place): void {
    const { db, kind } = this;
    const id =
      db.value<number>(`SELECT id FROM ${kind}_objects WHERE binsha = ?`, binsha) ??
      db.run(`INSERT INTO ${kind}_objects VALUES (NULL, ?, 0)`, binsha).lastInsertRowid;
    db.run(
      `INSERT INTO ${kind}_places VALUES (?, unhex(?), ${ADDED}) ON CONFLICT DO UPDATE SET slots = slots | ${ADDED}`,
      id,
      hexOf(path),
    );
  }

  #markRemoved({ binsha, path }: Place): void {
    this.db.run(
      `UPDATE ${this.kind}_places SET slots = slots | ${REMOVED}
       WHERE id = (SELECT id FROM ${this.kind}_objects WHERE binsha = ?) AND path = unhex(?)`,
      binsha,
      hexOf(path),
    );
  }

  /** Makes a snapshot of the base and the marked places, and deletes the objects that no snapshot has any more. */
  async #applyMarks(name: string, base: Snapshot | undefined, signal: AbortSignal): Promise<Snapshot> {
    const { db, kind } = this;
    const sequence = (db.value<number | null>(`SELECT max(sequence) FROM ${kind}_snapshots`) ?? -1) + 1;
    const slot = sequence % SLOTS;
    db.run(`DELETE FROM ${kind}_snapshots WHERE slot = ?`, slot);
    db.run(`INSERT INTO ${kind}_snapshots VALUES (?, ?, ?)`, sequence, slot, name);

    const lastOfStep = `SELECT max(id) FROM (SELECT id FROM ${kind}_objects WHERE id > ? ORDER BY id LIMIT ${ROWS_PER_STEP})`;
    for (let after = 0, last; (last = db.value<number | null>(lastOfStep, after)); after = last) {
      db.run(
        `UPDATE ${kind}_places SET slots = (slots & ?) | (? * (slots & ${ADDED} OR (slots & ? AND NOT slots & ${REMOVED})))
         WHERE id > ? AND id <= ?`,
        ADDED - 1 - 2 ** slot,
        2 ** slot,
        base ? 2 ** base.slot : 0,
        after,
        last,
      );
      this.#deleteUnused(after, last);
      await pace(signal);
    }
    return { slot, name };
  }

  #deleteUnused(after: number, last: number): void {
    const { db, kind } = this;
    const emptied = `DELETE FROM ${kind}_places WHERE id > ? AND id <= ? AND slots = 0 RETURNING id`;
    for (const [id] of db.all<[number]>(emptied, after, last)) {
      if (db.get(`SELECT 1 FROM ${kind}_places WHERE id = ?`, id)) continue;
      db.run(`DELETE FROM ${kind}_objects WHERE id = ?`, id);
      db.run(`DELETE FROM ${kind}_trigrams WHERE rowid = ?`, id);
    }
  }
}

/** Some drivers bind an empty Buffer as NULL. */
function hexOf(path: string): string {
  return Buffer.from(path, 'latin1').toString('hex');
}
