import type { Eventually } from '../../../streams/async/eventually.js';
import { type Allocator, MiB, NO_BYTES, reusingAllocator } from '../../../streams/bytes/bytes.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { findPackedFast, readAs, readPackedFast } from '../../db/read/packed-fast-path.js';
import { GITLINK_MODE } from '../../object/codec/tree.js';
import { WrongObjectType } from '../../object/read-parsed.js';
import { OData } from '../../object/records.js';
import { MAX_TEXT_SIZE } from '../lines/diff-lines.js';
import { countLines } from '../lines/lines.js';

/** A larger file counts as binary. Git's own limit, 512 MiB, would not fit in a fixed amount of memory. */
export const DEFAULT_MAX_FILE_SIZE = 16 * MiB;

/** Comparing a line takes more memory than its bytes do, so the limit on size gives one on lines. */
const BYTES_PER_LINE = 32;
/** Git looks this far for a NUL. */
const SNIFFED_LENGTH = 8000;

/** A blob or, by its mode, a submodule. */
export interface FileSide {
  readonly hexsha: string;
  readonly mode?: number;
}

export interface FileContent {
  readonly size: number;
  /** Absent if the file counts as binary. */
  readonly text: Buffer | undefined;
}

/** Reads one side of each change. A result is valid only until the next read. */
export class BlobReader {
  readonly #db: ObjectDBR;
  readonly #maxSize: number;
  readonly #maxLines: number;
  readonly #allowsNul: boolean;
  readonly #allocate: Allocator = reusingAllocator();

  /** @param allowsNul Only its size then makes a file count as binary. */
  constructor(db: ObjectDBR, maxSize = DEFAULT_MAX_FILE_SIZE, allowsNul = false) {
    this.#allowsNul = allowsNul;
    this.#db = db;
    this.#maxSize = Math.min(maxSize, MAX_TEXT_SIZE);
    this.#maxLines = Math.max(this.#maxSize, DEFAULT_MAX_FILE_SIZE) / BYTES_PER_LINE;
  }

  /** An absent side is empty, and a submodule is the one line that git shows for it. */
  read(side: FileSide | undefined): Eventually<FileContent> {
    if (!side) return { size: 0, text: NO_BYTES };
    if (side.mode === GITLINK_MODE) {
      const text = Buffer.from(`Subproject commit ${side.hexsha}\n`);
      return { size: text.length, text };
    }
    const binsha = Buffer.from(side.hexsha, 'hex');
    const data = this.#mayLoadUnseen && readPackedFast(findPackedFast(this.#db, binsha), 'blob', this.#allocate);
    return data ? this.#classify(data) : this.#readSlowly(binsha);
  }

  /** Whether all that the database reads into memory is within our limit, which saves asking for the size first. */
  get #mayLoadUnseen(): boolean {
    return this.#db.resources.inMemoryLimit <= this.#maxSize;
  }

  async #readSlowly(binsha: Buffer): Promise<FileContent> {
    const object = await (this.#mayLoadUnseen ? this.#db.readOrStream(binsha) : this.#db.info(binsha));
    if (object.type !== 'blob') throw new WrongObjectType(object, 'blob');
    if (object.size > this.#maxSize) return { size: object.size, text: undefined };
    return this.#classify(object instanceof OData ? object.data : await readAs(this.#db, binsha, 'blob'));
  }

  #classify(data: Buffer): FileContent {
    const isText =
      (this.#allowsNul || !data.subarray(0, SNIFFED_LENGTH).includes(0)) && !hasMoreLines(data, this.#maxLines);
    return { size: data.length, text: isText ? data : undefined };
  }
}

function hasMoreLines(data: Buffer, limit: number): boolean {
  return data.length > limit && countLines(data, limit + 1) > limit;
}
