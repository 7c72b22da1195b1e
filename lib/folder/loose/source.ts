import path from 'node:path';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { isMissingFile } from '../../../streams/errors.js';
import { PooledFile } from '../../../streams/fs/file-pool.js';
import { listIfPresent, statIfPresent, touch } from '../../../streams/fs/files.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { FileSource } from '../../../streams/random-access/file-source.js';
import { BadObject, locateError } from '../../object/errors.js';
import type { ObjectHeader } from '../../object/id.js';
import { joinIds } from '../../object/id-list.js';
import type { Content } from '../../object/read-results.js';
import type { Resources } from '../../pack/resources.js';
import { looseChunks, readLooseHeader, readLooseObject } from '../../store/loose-file.js';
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
    return this.#withFile(binsha, readLooseHeader);
  }

  read(binsha: Buffer, limit: number): Content | undefined {
    return this.#withFile(binsha, (source) => readLooseObject(source, limit, this.#resources));
  }

  async *chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): AsyncGenerator<Buffer, void> {
    const file = this.#open(binsha);
    if (!file) throw new BadObject(binsha.toString('hex'));
    const source = new FileSource(file, this.#resources.windows);
    source.pin();
    try {
      yield* looseChunks(source, file.version, range, this.#resources, signal);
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
