import { pace, runPaced } from '../../../streams/async/pacing.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import { orderOfColumn } from '../../../streams/memory/sort-records.js';
import { Tables } from '../../../streams/memory/tables.js';
import { ID_LENGTH, type ObjectFormat } from '../../object/id.js';
import { indexChunks, type IndexForm, reverseIndexChunks } from '../format/idx-writer.js';
import { type IndexColumns, sortById } from '../format/index-rows.js';

/** Applies a repository's `core.sharedRepository`. */
export interface FileSharing {
  apply(file: string): void;
}

/** A pack index and an optional reverse index (`.rev`), as temporary files. Always call `discard`. */
export class StagedIndex extends StagedFile {
  readonly #folder: string;
  #reverse: StagedFile | undefined;

  constructor(folder: string) {
    super(folder, 'tmp_idx_');
    this.#folder = folder;
  }

  async fill(
    columns: IndexColumns,
    checksum: Buffer,
    format: ObjectFormat,
    form: IndexForm = {},
    signal?: AbortSignal,
  ): Promise<void> {
    const tables = new Tables(columns.budget);
    try {
      const rows = await runPaced(sortById(columns, ID_LENGTH[format], tables), signal);
      await appendAll(this, indexChunks(rows, checksum, format, form), signal);
      if (!form.reverseIndex) return;
      const offsets = tables.column(Float64Array, rows.count);
      for (let position = 0; position < rows.count; position++) offsets[position] = rows.offsetAt(position);
      const positions = tables.own(await runPaced(orderOfColumn(tables.budget, offsets), signal));
      this.#reverse = new StagedFile(this.#folder, 'tmp_rev_');
      await appendAll(this.#reverse, reverseIndexChunks(positions, checksum, format), signal);
    } finally {
      tables.free();
    }
  }

  /** Sets the permissions of both files, and fsyncs them. */
  async complete(sharing: FileSharing | undefined): Promise<void> {
    for (const file of this.#reverse ? [this.#reverse, this] : [this]) {
      sharing?.apply(file.path);
      await file.sync();
    }
  }

  /** Renames the `.idx` into place last, since readers discover a pack by it. */
  override async publish(target: string): Promise<void> {
    await this.#reverse?.publish(reverseIndexPathOf(target));
    await super.publish(target);
  }

  override discard(): void {
    this.#reverse?.discard();
    super.discard();
  }
}

export function reverseIndexPathOf(index: string): string {
  return `${index.replace(/\.idx$/, '')}.rev`;
}

async function appendAll(file: StagedFile, chunks: Iterable<Buffer>, signal: AbortSignal | undefined): Promise<void> {
  for (const chunk of chunks) {
    file.append(chunk);
    await pace(signal);
  }
}
