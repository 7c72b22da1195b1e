import { Lru } from '../../../streams/memory/lru.js';
import { whenResident } from '../../../streams/async/fetch-and-retry.js';
import { type ByteRange, KiB, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { BufferSource, type ByteSource } from '../../../streams/random-access/byte-source.js';
import { FileSource } from '../../../streams/random-access/file-source.js';
import { BadObject, locateError } from '../../object/errors.js';
import type { ObjectHeader } from '../../object/id.js';
import { joinIds } from '../../object/id-list.js';
import type { Content } from '../../object/read-results.js';
import { looseChunks, readLooseHeader, readLooseObject } from '../../store/loose-file.js';
import type { CopyInfo, CopyLocation, ObjectSource } from '../../store/object-source.js';
import { RemoteFile } from '../../store/ranged/remote-file.js';
import type { FolderContext } from './read-only.js';

/** A file up to this size is kept whole, and not in blocks that it would leave mostly empty. */
const MAX_KEPT_SIZE = 32 * KiB;
/** The heap that an open file takes besides its bytes. */
const OVERHEAD = 512;
const MEMORY_SHARE = 1 / 32;

/** Loose objects. Recent files are kept, since one read may ask for the header first and the content later. */
export class RangedLooseSource implements ObjectSource {
  readonly #context: FolderContext;
  readonly #recent: Lru<string, ByteSource>;

  constructor(context: FolderContext) {
    this.#context = context;
    this.#recent = new Lru(context.resources.memory * MEMORY_SHARE);
  }

  async has(binsha: Buffer): Promise<boolean> {
    return (await this.#open(pathOf(binsha))) !== undefined;
  }

  header(binsha: Buffer): Promise<ObjectHeader | undefined> {
    return this.#withFile(binsha, readLooseHeader);
  }

  read(binsha: Buffer, limit: number): Promise<Content | undefined> {
    return this.#withFile(binsha, (source) => readLooseObject(source, limit, this.#context.resources));
  }

  async *chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): AsyncGenerator<Buffer, void> {
    const path = pathOf(binsha);
    const source = await this.#open(path);
    if (!source) throw new BadObject(binsha.toString('hex'));
    try {
      yield* looseChunks(source, String(source.size), range, this.#context.resources, signal);
    } catch (error) {
      this.#recent.delete(path);
      throw error;
    }
  }

  /** A host's loose objects can be found only by their full ids. */
  list(prefix: string): Promise<Buffer> | Buffer {
    const { folder, resources } = this.#context;
    const fanout = prefix.slice(0, 2);
    const isWanted = (id: string): boolean =>
      id.length === 2 * resources.idLength && id.startsWith(prefix) && /^[\da-f]+$/.test(id);
    const listing = folder.list?.(`objects/${fanout}/`);
    return listing?.then((names) => joinIds(names.map((name) => fanout + name).filter(isWanted))) ?? NO_BYTES;
  }

  locationOf(binsha: Buffer): CopyLocation {
    return { file: this.#context.folder.name + pathOf(binsha), offset: 0 };
  }

  copyInfo(binsha: Buffer): Promise<CopyInfo | undefined> {
    return this.#withFile(binsha, ({ name, size }) => ({
      file: name,
      packed: false,
      storedSize: size,
      deltaBase: undefined,
      deltaDepth: 0,
    }));
  }

  close(): void {
    this.#recent.clear();
  }

  async #open(path: string): Promise<ByteSource | undefined> {
    const known = this.#recent.get(path);
    const file = known ? undefined : await this.#context.folder.open(path);
    if (!file) return known;
    const { name, size } = file;
    const source =
      size > MAX_KEPT_SIZE
        ? new FileSource(new RemoteFile(this.#context, file), this.#context.resources.windows)
        : new BufferSource(name, size > 0 ? await file.read({ start: 0, end: size }) : NO_BYTES);
    this.#recent.keep(path, source, Math.min(size, MAX_KEPT_SIZE) + OVERHEAD);
    return source;
  }

  async #withFile<T>(binsha: Buffer, use: (source: ByteSource) => T): Promise<T | undefined> {
    const path = pathOf(binsha);
    const source = await this.#open(path);
    if (!source) return undefined;
    try {
      return await whenResident(() => use(source));
    } catch (error) {
      this.#recent.delete(path);
      throw locateError(error, source.name, 0);
    }
  }
}

function pathOf(binsha: Buffer): string {
  return `objects/${binsha.toString('hex', 0, 1)}/${binsha.toString('hex', 1)}`;
}
