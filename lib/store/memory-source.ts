import { type ByteRange, KiB, NO_BYTES, piecesOf } from '../../streams/bytes/bytes.js';
import type { ObjectFormat, ObjectHeader, ObjectType } from '../object/id.js';
import { joinIds } from '../object/id-list.js';
import type { Content } from '../object/read-results.js';
import type { CopyInfo, CopyLocation, ObjectSource } from './object-source.js';

const CHUNK_SIZE = 64 * KiB;

/** The hashes of `tree 0\0`, written out so that opening a database does not have to load `node:crypto`. */
const EMPTY_TREE: Readonly<Record<ObjectFormat, string>> = {
  sha1: '4b825dc642cb6eb9a060e54bf8d69288fbee4904',
  sha256: '6ef19b41225c5369f1c104d45d8d85efa9b057b53b14b4b9b939dd74decc5321',
};

interface StoredObject extends ObjectHeader {
  readonly data: Buffer;
}

/** Objects in memory, uncompressed. Readers get copies. */
export class MemorySource implements ObjectSource {
  /** Keyed by the first two hex digits, then by the full id. */
  readonly #buckets = new Map<string, Map<string, StoredObject>>();

  /** Takes ownership of `data`. */
  put(hexsha: string, type: ObjectType, data: Buffer): void {
    const bucket = this.#buckets.get(hexsha.slice(0, 2)) ?? new Map<string, StoredObject>();
    this.#buckets.set(hexsha.slice(0, 2), bucket.set(hexsha, { type, size: data.length, data }));
  }

  clear(): void {
    this.#buckets.clear();
  }

  has(binsha: Buffer): boolean {
    return this.#get(binsha) !== undefined;
  }

  freshen(binsha: Buffer): boolean {
    return this.has(binsha);
  }

  header(binsha: Buffer): ObjectHeader | undefined {
    return this.#get(binsha);
  }

  read(binsha: Buffer, limit: number): Content | undefined {
    const object = this.#get(binsha);
    return object && { ...object, data: object.size <= limit ? Buffer.from(object.data) : undefined };
  }

  chunks(binsha: Buffer, { start, end }: ByteRange): AsyncIterable<Buffer> | undefined {
    const object = this.#get(binsha);
    return object && copiesOf(object.data.subarray(start, end));
  }

  list(prefix: string): Buffer {
    const ids = [...(this.#buckets.get(prefix.slice(0, 2))?.keys() ?? [])];
    return joinIds(ids.filter((id) => id.startsWith(prefix)));
  }

  locationOf(binsha: Buffer): CopyLocation {
    return { file: `object ${binsha.toString('hex')} in memory`, offset: 0 };
  }

  copyInfo(binsha: Buffer): CopyInfo | undefined {
    const object = this.#get(binsha);
    return object && { file: undefined, packed: false, storedSize: object.size, deltaBase: undefined, deltaDepth: 0 };
  }

  #get(binsha: Buffer): StoredObject | undefined {
    const hexsha = binsha.toString('hex');
    return this.#buckets.get(hexsha.slice(0, 2))?.get(hexsha);
  }
}

/** Like git, the empty tree can always be read, even if it is not stored. It is not included in listings. */
export class EmptyTreeSource extends MemorySource {
  constructor(format: ObjectFormat) {
    super();
    this.put(EMPTY_TREE[format], 'tree', NO_BYTES);
  }
}

async function* copiesOf(data: Buffer): AsyncGenerator<Buffer, void> {
  for await (const piece of piecesOf(data, CHUNK_SIZE)) yield Buffer.from(piece);
}
