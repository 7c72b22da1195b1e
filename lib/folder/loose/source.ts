import path from 'node:path';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { isWhole } from '../../../streams/bytes/range.js';
import { isMissingFile, MalformedData } from '../../../streams/errors.js';
import { PooledFile } from '../../../streams/fs/file-pool.js';
import { listIfPresent, statIfPresent, touch } from '../../../streams/fs/files.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { FileSource } from '../../../streams/random-access/file-source.js';
import {
  checkDeclaredSize,
  type Deflated,
  inflate,
  inflatePrefix,
  toOwned,
  withoutHeader,
} from '../../../streams/zlib/inflate.js';
import { type LooseHeader, parseLooseHeader } from '../../object/codec/loose-header.js';
import { BadObject, locateError } from '../../object/errors.js';
import { MAX_HEADER_LENGTH } from '../../object/hash.js';
import type { ObjectHeader } from '../../object/id.js';
import { joinIds } from '../../object/id-list.js';
import type { Content } from '../../object/read-results.js';
import { withSeekable } from '../../pack/read/with-seekable.js';
import type { Resources } from '../../pack/resources.js';
import type { CopyInfo, CopyLocation, ObjectSource } from '../../store/object-source.js';

/** Reads the loose objects of one objects folder. */
export class LooseSource implements ObjectSource {
  readonly folder: string;
  readonly #resources: Resources;
  readonly #namePattern: RegExp;

  constructor(folder: string, resources: Resources) {
    this.folder = folder;
    this.#resources = resources;
    this.#namePattern = new RegExp(`^[0-9a-f]{${2 * resources.idLength - 2}}$`);
  }

  pathOf(binsha: Buffer): string {
    const hexsha = binsha.toString('hex');
    return `${this.folder}${path.sep}${hexsha.slice(0, 2)}${path.sep}${hexsha.slice(2)}`;
  }

  has(binsha: Buffer): boolean {
    return statIfPresent(this.pathOf(binsha)) !== undefined;
  }

  freshen(binsha: Buffer): boolean {
    return touch(this.pathOf(binsha));
  }

  header(binsha: Buffer): ObjectHeader | undefined {
    return this.#withFile(binsha, readHeader);
  }

  read(binsha: Buffer, limit: number): Content | undefined {
    return this.#withFile(binsha, (source) => {
      const { type, size, length } = readHeader(source);
      if (size > limit) return { type, size };
      try {
        const inflated = inflate(wholeFile(source), length + size);
        checkNoTrailingBytes(source, inflated.inputEnd);
        this.#resources.metrics.entriesInflated++;
        return { type, size, data: toOwned(inflated).subarray(length) };
      } catch (error) {
        throw withoutHeader(error, length);
      }
    });
  }

  async *chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): AsyncGenerator<Buffer, void> {
    const file = this.#open(binsha);
    if (!file) throw new BadObject(binsha.toString('hex'));
    const source = new FileSource(file, this.#resources.windows);
    let headerLength = 0;
    source.pin();
    try {
      const { size, length } = readHeader(source);
      headerLength = length;
      const onEnd = (inputEnd: number): void => checkNoTrailingBytes(source, inputEnd);
      const stream = { ...wholeFile(source), size: length + size, key: file.path, version: file.version, onEnd };
      const wanted = { start: length + range.start, end: length + range.end };
      yield* withSeekable(this.#resources, stream, signal, (content) => content.read(wanted, isWhole(range, size)));
    } catch (error) {
      throw locateError(withoutHeader(error, headerLength), source.name, 0);
    } finally {
      source.unpin();
      source.close();
    }
  }

  list(prefix: string): Buffer {
    const fanout = prefix.slice(0, 2);
    const names = this.#resources.files.retryOnEmfile(() => listIfPresent(path.join(this.folder, fanout)));
    const ids = names.filter((name) => this.#namePattern.test(name)).map((name) => fanout + name);
    return joinIds(ids.filter((id) => id.startsWith(prefix)));
  }

  locationOf(binsha: Buffer): CopyLocation {
    return { file: this.pathOf(binsha), offset: 0 };
  }

  copyInfo(binsha: Buffer): CopyInfo | undefined {
    const file = this.pathOf(binsha);
    const stats = statIfPresent(file);
    return stats && { file, packed: false, storedSize: stats.size, deltaBase: undefined, deltaDepth: 0 };
  }

  #open(binsha: Buffer): PooledFile | undefined {
    const file = this.pathOf(binsha);
    // A stat is several times cheaper than the exception from opening a missing file.
    if (!statIfPresent(file)) return undefined;
    try {
      return new PooledFile(file, this.#resources.files);
    } catch (error) {
      if (isMissingFile(error)) return undefined;
      throw error;
    }
  }

  #withFile<T>(binsha: Buffer, use: (source: ByteSource) => T): T | undefined {
    const file = this.#open(binsha);
    if (!file) return undefined;
    const source = new FileSource(file, this.#resources.windows);
    try {
      return use(source);
    } catch (error) {
      throw locateError(error, source.name, 0);
    } finally {
      source.close();
    }
  }
}

function wholeFile(source: ByteSource): Deflated {
  return { source, start: 0, limit: source.size };
}

function readHeader(source: ByteSource): LooseHeader {
  if (source.size === 0) throw new MalformedData('the file is empty');
  const header = parseLooseHeader(inflatePrefix(wholeFile(source), MAX_HEADER_LENGTH));
  checkDeclaredSize(wholeFile(source), header.size);
  return header;
}

function checkNoTrailingBytes(source: ByteSource, inputEnd: number): void {
  if (inputEnd < source.size) throw new MalformedData(`${source.size - inputEnd} stray bytes follow the zlib data`);
}
