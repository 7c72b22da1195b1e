import { pace } from '../../../streams/async/pacing.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import type { ObjectFormat } from '../../object/id.js';
import {
  indexChunks,
  type IndexColumns,
  type IndexForm,
  positionsByOffset,
  reverseIndexChunks,
} from '../format/idx-writer.js';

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
    await appendAll(this, indexChunks(columns, checksum, format, form), signal);
    if (!form.reverseIndex) return;
    this.#reverse = new StagedFile(this.#folder, 'tmp_rev_');
    await appendAll(this.#reverse, reverseIndexChunks(positionsByOffset(columns, format), checksum, format), signal);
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
