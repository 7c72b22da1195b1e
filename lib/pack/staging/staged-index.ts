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

/** An index, and perhaps a reverse index, under temporary names. Call `discard` in any case. */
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

  /** Gives both files their permissions, and makes them durable. */
  async complete(sharing: FileSharing | undefined): Promise<void> {
    for (const file of this.#reverse ? [this.#reverse, this] : [this]) {
      sharing?.apply(file.path);
      await file.sync();
    }
  }

  /** The index comes last, since that is what readers look for. */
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
