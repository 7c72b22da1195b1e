// Reads the objects that are new to an index, and stores their terms.
import { pace } from '../../../streams/async/pacing.js';
import { looksBinary } from '../../../streams/bytes/binary.js';
import { KiB, MiB } from '../../../streams/bytes/bytes.js';
import { Phase } from '../../../streams/phase.js';
import type { OperationOptions } from '../../../streams/progress.js';
import { ignoring } from '../../../streams/tolerate.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { CommitText } from '../../history/walk/commit-text.js';
import { STORED_COPY_ERRORS } from '../../object/errors.js';
import type { OData, OStream } from '../../object/records.js';
import { searchedFields } from '../commits/commit-query.js';
import type { Collection } from './collection.js';
import { ANY_TEXT, BINARY, TermSet } from './terms.js';

const OBJECTS_PER_BATCH = 4096;
const BYTES_PER_STEP = 256 * KiB;
const MERGE_STEP_PAGES = 32;
/** FTS5 writes a segment for each MiB that it has collected. Left to merge them itself, it would block for long. */
const TERM_BYTES_PER_MERGE = 2 * MiB;

export async function indexNewObjects(
  collection: Collection,
  objects: ObjectDBR,
  options: OperationOptions,
): Promise<void> {
  const { db, kind } = collection;
  const { signal } = options;
  const unread = `FROM ${kind}_objects WHERE is_read = 0`;
  const total = db.value<number>(`SELECT count(*) ${unread}`)!;
  const phase = new Phase(kind === 'blob' ? 'Indexing files' : 'Indexing commits', total, options);
  const set = new TermSet(kind === 'blob');
  let unmerged = 0;
  command(collection, 'automerge', 0);

  const nextBatch = `SELECT id, binsha ${unread} AND id > ? ORDER BY id LIMIT ${OBJECTS_PER_BATCH}`;
  for (let rows, after = 0; (rows = db.all<[number, Uint8Array]>(nextBatch, after)).length > 0;) {
    const ids = rows.map(([, binsha]) => binsha);
    let at = 0;
    for await (const object of objects.readMany(ids, { borrow: true, areUnrelated: true, signal })) {
      after = rows[at++]![0];
      // An object that cannot be read is left to each search, which fails as grep would. The next update tries again.
      const terms = object.error
        ? undefined
        : await termsOfObject(object, set, signal).catch(ignoring(...STORED_COPY_ERRORS));
      db.run(`INSERT OR REPLACE INTO ${kind}_trigrams (rowid, terms) VALUES (?, ?)`, after, terms ?? ANY_TEXT);
      if (terms !== undefined) db.run(`UPDATE ${kind}_objects SET is_read = 1 WHERE id = ?`, after);
      if ((unmerged += terms?.length ?? 0) > TERM_BYTES_PER_MERGE) {
        unmerged = 0;
        await mergeSegments(collection, false, signal);
      }
      await (phase.step() ? phase.pause() : pace(signal));
    }
  }
  await mergeSegments(collection, 2 * total > db.value<number>(`SELECT count(*) FROM ${kind}_objects`)!, signal);
}

async function termsOfObject(object: OData | OStream, set: TermSet, signal: AbortSignal | undefined): Promise<string> {
  if (object.type === 'commit' && !object.data) return ANY_TEXT;
  const data = object.type === 'commit' ? searchedBytes(object.data!) : object.data;
  let isFirst = object.type !== 'commit';
  set.clear();
  for await (const chunk of data ? [data] : ((object as OStream).stream as AsyncIterable<Buffer>)) {
    if (isFirst && looksBinary(chunk)) return BINARY;
    isFirst = false;
    for (let at = 0; at < chunk.length; at += BYTES_PER_STEP) {
      if (!set.add(chunk.subarray(at, at + BYTES_PER_STEP))) return ANY_TEXT;
      await pace(signal);
    }
  }
  return set.toString();
}

function searchedBytes(commit: Buffer): Buffer {
  const { author, message } = searchedFields(new CommitText(commit.toString('latin1')));
  return Buffer.from(`${author}\n${message}`);
}

/** Merging is what frees the space of deleted objects. After a build it is worth merging all segments into one. */
async function mergeSegments(collection: Collection, all: boolean, signal: AbortSignal | undefined): Promise<void> {
  const changes = (): number => collection.db.value<number>('SELECT total_changes()')!;
  for (let pages = all ? -MERGE_STEP_PAGES : MERGE_STEP_PAGES; ; pages = MERGE_STEP_PAGES) {
    const before = changes();
    command(collection, 'merge', pages);
    if (changes() - before < 2) return;
    await pace(signal);
  }
}

function command({ db, kind }: Collection, name: string, value: number): void {
  db.run(`INSERT INTO ${kind}_trigrams (${kind}_trigrams, rank) VALUES (?, ?)`, name, BigInt(value));
}
