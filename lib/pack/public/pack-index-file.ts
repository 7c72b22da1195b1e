import { checkPath } from '../../../streams/arguments.js';
import { AmbiguousObjectName, CorruptObject } from '../../object/errors.js';
import { type ObjectFormat, type ObjectId, toBinsha, toPrefix } from '../../object/id.js';
import { PackIndex } from '../format/idx.js';
import { adopt } from '../read/indexed-pack.js';
import { Resources } from '../resources.js';
import { checkWithin, type OpenFiles, type PackFileOptions, PackHandle, settle } from './pack-handle.js';

export interface PackIndexEntry {
  readonly binsha: Buffer;
  /** Where the object's entry begins in the pack. */
  readonly offset: number;
  /** The CRC-32 of the entry as it is stored. An index of version 1 has none. */
  readonly crc: number | undefined;
}

/** A pack index of version 1 or 2, read in place. An object's index is the rank of its id in sorted order. */
export class PackIndexFile extends PackHandle {
  readonly #decoder: PackIndex;

  /** @internal */
  constructor(index: PackIndex, open: OpenFiles) {
    super(open, index.source.name);
    this.#decoder = index;
  }

  /** Without the option `objectFormat`, the file's length tells SHA-1 from SHA-256. */
  static open(path: string, options: PackFileOptions = {}): Promise<PackIndexFile> {
    return settle(() =>
      inEitherFormat(options, (resources) => {
        const source = resources.open(checkPath('the index', path));
        const index = adopt(source, () => new PackIndex(source, resources.idLength));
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

  /** How many objects it lists. */
  size(): number {
    return this.#decoder.count;
  }

  /** The hash that ends the pack. */
  packfileChecksum(): Buffer {
    return this.#index.packChecksum();
  }

  /** The hash that ends this file. */
  indexfileChecksum(): Buffer {
    return this.#index.ownChecksum();
  }

  /** `undefined` if the object is not listed. */
  shaToIndex(id: ObjectId): number | undefined {
    const position = this.#index.find(toBinsha(id, this.objectFormat));
    return position < 0 ? undefined : position;
  }

  /** The index of the one id that begins with four or more hex digits; `undefined` if none does. */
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
    checkWithin('the index', index, 0, decoder.count);
    return { binsha: decoder.idAt(index), offset: decoder.offsetAt(index), crc: decoder.crcAt(index) };
  }

  /** Every object's offset in the pack, by index. */
  offsets(): Float64Array {
    const decoder = this.#index;
    return new Float64Array(decoder.count).map((_, position) => decoder.offsetAt(position));
  }

  get #index(): PackIndex {
    return this.whileOpen(this.#decoder);
  }
}

/** @internal An index does not name its hash, but no length suits both. `open` closes its files if it fails. */
export function inEitherFormat<T>(options: PackFileOptions, open: (resources: Resources) => T): T {
  const formats: ObjectFormat[] = options.objectFormat === undefined ? ['sha1', 'sha256'] : [options.objectFormat];
  let fault: CorruptObject | undefined;
  for (const objectFormat of formats) {
    try {
      return open(new Resources({ ...options, objectFormat }));
    } catch (error) {
      if (!(error instanceof CorruptObject)) throw error;
      fault ??= error;
    }
  }
  throw fault!;
}
