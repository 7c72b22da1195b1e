import { type Task, wait } from '../../../streams/async/eventually.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { type LineChange, LineDiffer } from '../lines/diff-lines.js';
import { BlobReader, type FileContent, type FileSide } from './blob-reader.js';
import type { PatchStyle } from './style.js';

export interface ComparedFiles {
  readonly before: FileContent;
  readonly after: FileContent;
  /** Absent if either side is binary. */
  readonly changes: LineChange[] | undefined;
}

/** Reads and compares one pair of files after another, in the same memory. */
export class FileComparer {
  /** Holds the lines of the last pair. */
  readonly differ = new LineDiffer();
  readonly beforeReader: BlobReader;
  readonly afterReader: BlobReader;

  constructor(db: ObjectDBR, maxFileSize?: number) {
    this.beforeReader = new BlobReader(db, maxFileSize);
    this.afterReader = new BlobReader(db, maxFileSize);
  }

  *compare(
    beforeSide: FileSide | undefined,
    afterSide: FileSide | undefined,
    style: Pick<PatchStyle, 'context' | 'indentHeuristic'>,
  ): Task<ComparedFiles> {
    const after = yield* wait(this.afterReader.read(afterSide));
    const before = yield* wait(this.beforeReader.read(beforeSide));
    const options = { trimTail: style.context === 0, indentHeuristic: style.indentHeuristic };
    return { before, after, changes: before.text && after.text && this.differ.diff(before.text, after.text, options) };
  }
}
