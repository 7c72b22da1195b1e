import { hash } from 'node:crypto';
import type { Eventually } from '../../../streams/async/eventually.js';
import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { MalformedData } from '../../../streams/errors.js';
import { CorruptObject, locateError } from '../../object/errors.js';
import { ConnectivityRecorder } from '../../object/links/connectivity-table.js';
import type { Resources } from '../../pack/resources.js';
import type { CheckJob } from '../../repo/store-maintenance.js';
import { type Fault, faultOf } from '../../repo/verify/fault.js';
import { rehashCopy } from '../../repo/verify/rehash.js';
import type { ObjectSource } from '../../store/object-source.js';
import { decodeChunkRefs } from '../codec/chunk-refs.js';
import { bytesOf } from '../db/connection.js';
import type { Database } from '../db/database.js';
import type { SqlValue } from '../db/driver.js';
import { FileChanged } from '../db/read-only-connection.js';
import { RowReader } from '../read/row-reader.js';
import { SqliteSource } from '../read/source.js';
import { RowidSet } from './rowid-set.js';

/** Runs SQLite's integrity check, then verifies each chunk against its SHA-256, then each object. */
export function checkDatabase(database: Database, resources: Resources, job: CheckJob): Promise<void> {
  const source = new SqliteSource(database, resources, false);
  return database.inSnapshot(async (db) => {
    // Buffered, since the check restarts if the snapshot is invalidated.
    const faults: Fault[] = [];
    const report = (fault: Fault): void => void faults.push(fault);
    const check = new DatabaseCheck(
      new RowReader(db, resources),
      resources,
      db.mayLoseSnapshot ? { ...job, report } : job,
    );
    const steps: (() => Eventually<void>)[] = [
      () => check.structure(),
      () => check.chunks(),
      () => check.objects(source),
    ];
    for (const step of steps) {
      try {
        await step();
      } catch (error) {
        report(faultOf(rethrowIfFileChanged(error)));
      }
    }
    for (const fault of faults) job.report(fault);
  });
}

function rethrowIfFileChanged(error: unknown): unknown {
  if (error instanceof FileChanged) throw error;
  return error;
}

class DatabaseCheck {
  readonly #rows: RowReader;
  readonly #resources: Resources;
  readonly #job: CheckJob;
  readonly #intactChunks = new RowidSet();

  constructor(rows: RowReader, resources: Resources, job: CheckJob) {
    this.#rows = rows;
    this.#resources = resources;
    this.#job = job;
  }

  structure(): void {
    const { db } = this.#rows;
    for (const [finding] of db.all<[string]>(`PRAGMA repo.${this.#job.crcOnly ? 'quick_check' : 'integrity_check'}`)) {
      if (finding !== 'ok') this.#job.report(faultOf(new CorruptObject(db.file, 0, finding.replaceAll('\n', ' '))));
    }
  }

  async chunks(): Promise<void> {
    const { db } = this.#rows;
    const total = db.value<number>('SELECT count(*) FROM chunks');
    let done = 0;
    for (const [rowid, digest] of db.scan<[number, SqlValue]>('chunks', 'chunk_sha')) {
      if (shouldYield()) await pace(this.#job.signal);
      try {
        const actual = hash('sha256', this.#rows.chunk(rowid), 'hex');
        if (actual !== bytesOf(digest).toString('hex')) throw new MalformedData('it does not match its SHA-256');
        this.#intactChunks.add(rowid);
      } catch (error) {
        this.#job.report(faultOf(locateError(rethrowIfFileChanged(error), `${db.file} (chunk ${rowid})`, 0)));
      }
      this.#job.onProgress?.({ phase: 'Checking chunks', unit: 'objects', done: ++done, total });
    }
  }

  async objects(source: ObjectSource): Promise<void> {
    const { db } = this.#rows;
    const recorder = this.#job.connectivity && new ConnectivityRecorder(this.#job.connectivity);
    const rehashOptions = { resources: this.#resources, connectivity: recorder, signal: this.#job.signal };
    const total = db.value<number>('SELECT count(*) FROM objects');
    const rows = db.scan<[number, SqlValue, number, SqlValue]>('objects', 'sha, data IS NULL, chunk_refs');
    let done = 0;
    for (const [, sha, isChunked, chunkRefs] of rows) {
      if (shouldYield()) await pace(this.#job.signal);
      const binsha = bytesOf(sha);
      const hexsha = binsha.length === this.#resources.idLength ? binsha.toString('hex') : undefined;
      try {
        if (!hexsha || typeof sha === 'string') throw new MalformedData('its key is not an id');
        // An inline object may have no checksum but its id, so it is rehashed even with `crcOnly`.
        if (isChunked && this.#job.crcOnly) this.#checkChunkList(chunkRefs);
        else {
          const fault = await rehashCopy(source, binsha, rehashOptions);
          if (fault) this.#job.report(fault);
        }
      } catch (error) {
        this.#job.report(faultOf(locateError(error, this.#rows.locationOf(binsha).file, 0), hexsha));
      }
      this.#job.onProgress?.({ phase: 'Checking objects', unit: 'objects', done: ++done, total });
    }
  }

  #checkChunkList(chunkRefs: SqlValue): void {
    const bad = decodeChunkRefs(chunkRefs).find((rowid) => !this.#intactChunks.has(rowid));
    if (bad !== undefined) throw new MalformedData(`chunk ${bad} is missing or damaged`);
  }
}
