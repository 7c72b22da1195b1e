import { pace } from '../../streams/async/pacing.js';
import type { OperationOptions } from '../../streams/progress.js';
import { GitConfig } from '../gitdir/config/config.js';
import { appendSections } from '../gitdir/config/format.js';
import { parseConfig } from '../gitdir/config/syntax.js';
import { formatShallow, parseShallow } from '../gitdir/shallow.js';
import type { Resources } from '../pack/resources.js';
import type { CheckJob, CompactJob, GcResult, StorageFigure, StoreMaintenance } from '../repo/store-maintenance.js';
import type { Fault } from '../repo/verify/fault.js';
import type { Connection } from './db/connection.js';
import type { Database } from './db/database.js';
import { readNamedFile, writeNamedFile } from './named-files.js';

const PAGE_ROWS = 2048;

/** What `verify`, `gc`, `copy` and `stats` need from a SQLite store. The code for the first two loads on demand. */
export class SqliteMaintenance implements StoreMaintenance {
  readonly #database: Database;
  readonly #resources: Resources;

  constructor(database: Database, resources: Resources) {
    this.#database = database;
    this.#resources = resources;
  }

  get file(): string {
    return this.#database.file;
  }

  shallow(): Set<string> {
    return this.#readShallow(this.#database.reader);
  }

  updateShallow(add: readonly string[], remove: readonly string[]): Promise<void> {
    return this.#database.write((db) => {
      const commits = new Set([...this.#readShallow(db), ...add]);
      for (const commit of remove) commits.delete(commit);
      writeNamedFile(db, 'shallow', commits.size > 0 ? formatShallow(commits) : undefined);
    });
  }

  config(): GitConfig {
    const { reader } = this.#database;
    const name = `${reader.file} (file config)`;
    return GitConfig.of(name, parseConfig(readNamedFile(reader, 'config') ?? Buffer.alloc(0), name));
  }

  appendConfig(sections: string): Promise<void> {
    return this.#database.write((db) =>
      writeNamedFile(db, 'config', appendSections(readNamedFile(db, 'config'), sections)),
    );
  }

  async check(job: CheckJob): Promise<void> {
    return (await import('./maintain/check.js')).checkDatabase(this.#database, this.#resources, job);
  }

  /** A repair has already replaced the objects' rows. This deletes leftover corrupt chunks, so none is shared later. */
  async discardDamage(_faults: readonly Fault[], { signal }: OperationOptions): Promise<void> {
    return (await import('./maintain/compact.js')).dropOrphanedChunks(this.#database, signal);
  }

  async compact(job: CompactJob): Promise<GcResult> {
    return (await import('./maintain/compact.js')).compactDatabase(this.#database, job);
  }

  async prepareRecompression(
    options: OperationOptions,
  ): Promise<() => Promise<Pick<GcResult, 'sizeAfter' | 'figures'>>> {
    const { checkCanTrain, trainDictionaries } = await import('./maintain/training.js');
    await checkCanTrain(options.signal);
    return async () => {
      const { dictionaries, sizeAfter } = await trainDictionaries(this.#database, this.#resources, options, true);
      const value = dictionaries.length;
      return { sizeAfter, figures: [{ key: 'dictionaries', label: 'new dictionaries', unit: 'count', value }] };
    };
  }

  figures({ signal }: OperationOptions): Promise<StorageFigure[]> {
    return this.#database.inSnapshot(async (db) => {
      const inline = await totalsOf(db, 'objects', 'total_size', 'data IS NOT NULL', signal);
      const chunked = await totalsOf(db, 'objects', 'total_size', 'data IS NULL', signal);
      const chunks = await totalsOf(db, 'chunks', 'raw_size', 'true', signal);
      const bytes = (key: string, label: string, value: number): StorageFigure => ({
        key,
        label,
        unit: 'bytes',
        value,
      });
      return [
        { key: 'chunkedObjects', label: 'objects cut into chunks', unit: 'count', value: chunked.count },
        { key: 'chunks', label: 'distinct chunks', unit: 'count', value: chunks.count },
        bytes('savedByDeduplication', 'saved by deduplication', chunked.size - chunks.size),
        bytes('savedByCompression', 'saved by compression', inline.size + chunks.size - inline.stored - chunks.stored),
        bytes('fileSize', 'size of the file', this.#database.size()),
      ];
    });
  }

  #readShallow(db: Connection): Set<string> {
    return parseShallow(readNamedFile(db, 'shallow'), `${db.file} (file shallow)`, this.#resources.format);
  }
}

async function totalsOf(
  db: Connection,
  table: string,
  sizeColumn: string,
  condition: string,
  signal: AbortSignal | undefined,
): Promise<{ count: number; size: number; stored: number }> {
  const sql = `SELECT max(id), count(*), total(size), total(stored) FROM (
      SELECT rowid AS id, ${sizeColumn} AS size, length(data) AS stored FROM ${table}
      WHERE rowid > ? AND ${condition} ORDER BY rowid LIMIT ${PAGE_ROWS}
    ) HAVING count(*) > 0`;
  const totals = { count: 0, size: 0, stored: 0 };
  for (const [, count, size, stored] of db.paged<[number, number, number, number]>(sql, -Infinity)) {
    totals.count += count;
    totals.size += size;
    totals.stored += stored;
    await pace(signal);
  }
  return totals;
}
