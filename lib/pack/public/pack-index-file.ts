import { checkPath } from '../../../streams/arguments.js';
import { AmbiguousObjectName, CorruptObject } from '../../object/errors.js';
import { type ObjectFormat, type ObjectId, toBinsha, toPrefix } from '../../object/id.js';
import { PackIndex } from '../format/idx.js';
import { buildOrClose } from '../read/indexed-pack.js';
import { Resources } from '../resources.js';
import { checkInRange, type OpenFiles, type PackFileOptions, PackHandle, promiseTry } from './pack-handle.js';

export interface PackIndexEntry {
  readonly binsha: Buffer;
  /** Where the object's entry begins in the pack. */
  readonly offset: number;
  /** The CRC-32 of the entry as it is stored. An index of version 1 has none. */
  readonly crc: number | undefined;
}

/** A pack index of version 1 or 2, read on demand. An object's `index` is its position in the sorted list of ids. */
export class PackIndexFile extends PackHandle {
  readonly #decoder: PackIndex;

  /** @internal */
  constructor(index: PackIndex, open: OpenFiles) {
    super(open, index.source.name);
    this.#decoder = index;
  }

  /** Without the `objectFormat` option, SHA-1 or SHA-256 is detected from the file's length. */
  static open(path: string, options: PackFileOptions = {}): Promise<PackIndexFile> {
    return promiseTry(() =>
      openDetectingFormat(options, (resources) => {
        const source = resources.open(checkPath('the index', path));
        const index = buildOrClose(source, () => new PackIndex(source, resources.idLength));
        return new PackIndexFile(index, { resources, files: source });
      }),
    );
  }

  path(): string {
    return this.#decoder.source.name;
  }

  version(): number {
    return this.#decoder.version;
  }

  /** The number of objects. */
  size(): number {
    return this.#decoder.count;
  }

  /** The trailer checksum of the pack that this index belongs to. */
  packfileChecksum(): Buffer {
    return this.#index.packChecksum();
  }

  /** The trailer checksum of the index file itself. */
  indexfileChecksum(): Buffer {
    return this.#index.indexChecksum();
  }

  /** Returns the object's index, or `undefined` if it is not in the pack. */
  shaToIndex(id: ObjectId): number | undefined {
    const position = this.#index.find(toBinsha(id, this.objectFormat));
    return position < 0 ? undefined : position;
  }

  /** Returns the index for an abbreviated id of four or more hex digits, or `undefined`. Throws if it is ambiguous. */
  partialShaToIndex(shortId: string): number | undefined {
    const index = this.#index;
    const prefix = toPrefix(shortId, this.objectFormat);
    const { start, end } = index.ids.rangeOf(prefix);
    if (end - start <= 1) return start < end ? start : undefined;
    const candidates = Array.from({ length: end - start }, (_, at) => index.idAt(start + at).toString('hex'));
    throw new AmbiguousObjectName(prefix, candidates);
  }

  entry(index: number): PackIndexEntry {
    const decoder = this.#index;
    checkInRange('the index', index, 0, decoder.count);
    return { binsha: decoder.idAt(index), offset: decoder.offsetAt(index), crc: decoder.crcAt(index) };
  }

  /** Every object's offset in the pack, by index. */
  offsets(): Float64Array {
    const decoder = this.#index;
    return new Float64Array(decoder.count).map((_, position) => decoder.offsetAt(position));
  }

  get #index(): PackIndex {
    return this.ifOpen(this.#decoder);
  }
}

/**
 * @internal An index does not record its hash algorithm, but no file length is valid for both, so each is tried. `open`
 * must close its files if it throws.
 */
export function openDetectingFormat<T>(options: PackFileOptions, open: (resources: Resources) => T): T {
  const formats: ObjectFormat[] = options.objectFormat === undefined ? ['sha1', 'sha256'] : [options.objectFormat];
  let firstError: CorruptObject | undefined;
  for (const objectFormat of formats) {
    try {
      return open(new Resources({ ...options, objectFormat }));
    } catch (error) {
      if (!(error instanceof CorruptObject)) throw error;
      firstError ??= error;
    }
  }
  throw firstError!;
}
