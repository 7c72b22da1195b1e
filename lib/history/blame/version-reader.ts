import { type Eventually, then } from '../../../streams/async/eventually.js';
import { fromByteString } from '../../../streams/bytes/byte-string.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { BlobReader, DEFAULT_MAX_FILE_SIZE } from '../../diff/patch/blob-reader.js';
import { LimitExceeded } from '../../object/errors.js';
import type { FileVersion } from './file-finder.js';

interface Slot {
  readonly reader: BlobReader;
  held?: { readonly hexsha: string; readonly text: Buffer } | undefined;
}

/** Holds the two versions that were asked for last: one diff's old side is usually the next one's new side. */
export class VersionReader {
  readonly #maxSize: number;
  /** The most recently used is last. */
  readonly #slots: Slot[];

  constructor(db: ObjectDBR, maxSize = DEFAULT_MAX_FILE_SIZE) {
    this.#maxSize = maxSize;
    this.#slots = [0, 1].map(() => ({ reader: new BlobReader(db, maxSize, true) }));
  }

  /** The result is valid until two other versions have been asked for. */
  read(file: FileVersion): Eventually<Buffer> {
    if (this.#slots[1]!.held?.hexsha !== file.hexsha) this.#slots.reverse();
    const slot = this.#slots[1]!;
    if (slot.held?.hexsha === file.hexsha) return slot.held.text;
    slot.held = undefined;
    return then(slot.reader.read(file), ({ size, text }) => {
      if (text) return (slot.held = { hexsha: file.hexsha, text }).text;
      const excess = size > this.#maxSize ? `${size} bytes` : 'more lines than fit in the memory for its size';
      const what = `the version ${file.hexsha} of '${fromByteString(file.path.text)}' has ${excess}`;
      throw new LimitExceeded(what, this.#maxSize, 'maxFileSize');
    });
  }
}
