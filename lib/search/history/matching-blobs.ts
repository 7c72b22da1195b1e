import { pace, shouldYield } from '../../../streams/async/pacing.js';
import { Phase } from '../../../streams/phase.js';
import { isPromise } from '../../../streams/realms.js';
import type { ObjectDBR } from '../../db/object-db-r.js';
import { createHash, hashObject } from '../../object/hash.js';
import type { OData, OStream } from '../../object/records.js';
import type { BlobSearch, FoundLine } from '../grep/blob-search.js';
import { type Faults, isFault } from '../grep/faults.js';
import type { SearchOptions } from '../grep/options.js';
import { NEWLINE } from '../grep/regex/characters.js';
import { IdNumbers } from './id-numbers.js';
import { type HashedLine, LineCache } from './line-cache.js';

/** It was searched to its end, and has no matching line. */
const CLEAN = 1;
/** It may match, and a tree or a ref was found to lead to it. */
const VISITED = 2;

export interface BlobAtPath {
  readonly hexsha: string;
  /** As a byte string. */
  readonly path: string | undefined;
}

/** Knows which blobs match, and which lines they have. */
export class MatchingBlobs {
  readonly #db: ObjectDBR;
  readonly #search: BlobSearch;
  readonly #options: SearchOptions;
  readonly #blobs: IdNumbers;
  readonly #cache: LineCache;

  constructor(db: ObjectDBR, search: BlobSearch, options: SearchOptions) {
    this.#db = db;
    this.#search = search;
    this.#options = options;
    this.#blobs = new IdNumbers(db);
    this.#cache = new LineCache(db.resources.memory / 4);
  }

  /**
   * Searches every stored blob in pack order, which is several times faster than by id. It reports nothing: a blob that
   * it fails on, or never sees, is searched by id if the walk comes to it.
   */
  async scan(): Promise<void> {
    const { signal } = this.#options;
    const phase = new Phase('Searching blobs', undefined, this.#options);
    const ignoreFault = (error: unknown): void => {
      if (!isFault(error)) throw error;
    };
    try {
      for await (const batch of this.#db.scanBatches({ types: ['blob'], borrow: true, signal })) {
        for (const pending of batch) {
          const blob = isPromise(pending) ? await pending : pending;
          if (!blob) continue;
          if (this.#search.mayMatch(blob)) await this.#searchAll(blob).catch(ignoreFault);
          else this.#blobs.set(blob.hexsha, CLEAN);
          if (phase.step()) await phase.pause();
          else if (shouldYield() || signal?.aborted) await pace(signal);
        }
      }
    } catch (error) {
      ignoreFault(error);
    }
    await phase.pause();
  }

  /** Marks a blob as visited. Returns whether it may match. */
  visit(hexsha: string): boolean {
    if (!this.mayMatch(hexsha)) return false;
    this.#blobs.set(hexsha, VISITED);
    return true;
  }

  mayMatch(hexsha: string): boolean {
    return this.#blobs.get(hexsha) !== CLEAN;
  }

  /** Whether a blob may match, and has not been visited. */
  isLeftOver(hexsha: string): boolean {
    return this.#blobs.get(hexsha) === 0;
  }

  /** A blob's matching lines. It is read again only if they were too many to keep. */
  linesOf(file: BlobAtPath, faults: Faults): readonly HashedLine[] | AsyncIterable<HashedLine> {
    return this.mayMatch(file.hexsha) ? (this.#cache.linesOf(file.hexsha) ?? this.#read(file, faults)) : [];
  }

  free(): void {
    this.#blobs.free();
  }

  async #searchAll(blob: OData | OStream): Promise<void> {
    for (const lines = this.#linesIn(blob); !(await lines.next()).done;);
  }

  async *#read({ hexsha, path }: BlobAtPath, faults: Faults): AsyncGenerator<HashedLine, void> {
    try {
      yield* this.#linesIn(await this.#db.readOrStream(Buffer.from(hexsha, 'hex'), this.#options.signal));
    } catch (error) {
      faults.report(error, hexsha, path);
    }
  }

  async *#linesIn(blob: OData | OStream): AsyncGenerator<HashedLine, void> {
    let recorder: ReturnType<LineCache['recorderFor']> | undefined;
    for await (const found of this.#search.linesOf(blob)) {
      const { lineNumber, rawLine, offset, isTruncated, isBinary } = await this.#search.describe(found);
      const hashOf = (whole: Buffer): string => hashObject(this.#db.objectFormat, 'blob', whole);
      const shown = rawLine.toString('latin1');
      const { hash, bytes } = isTruncated
        ? { bytes: shown, hash: found.bytes ? hashOf(found.bytes) : await this.#hashLongLine(blob, found) }
        : this.#cache.textOf(shown, () => hashOf(rawLine));
      const line = { hash, bytes, lineNumber, offset, isTruncated, isBinary };
      (recorder ??= this.#cache.recorderFor(blob.hexsha)).add(line);
      yield line;
    }
    if (recorder) recorder.finish();
    else this.#blobs.set(blob.hexsha, CLEAN);
  }

  /** It has its own stream, so that the line's pieces are left for the caller. */
  async #hashLongLine({ binsha }: OData | OStream, { offset }: FoundLine): Promise<string> {
    const hash = createHash(this.#db.objectFormat);
    const { stream } = await this.#db.stream(binsha, { start: offset, signal: this.#options.signal });
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      const end = chunk.indexOf(NEWLINE);
      hash.update(end < 0 ? chunk : chunk.subarray(0, end));
      if (end >= 0) break;
    }
    return hash.digest('hex');
  }
}
