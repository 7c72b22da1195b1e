import { MalformedData } from '../../../streams/errors.js';
import type { ByteSource } from '../../../streams/random-access/byte-source.js';
import { locateError } from '../../object/errors.js';
import { type Entry, NO_BASE, PACK_HEADER_LENGTH, type PackHeader, parsePackHeader } from '../format/entry.js';
import { PackIndex } from '../format/idx.js';
import type { Resources } from '../resources.js';
import { EntryReader } from './entry-reader.js';
import { PackLayout } from './offset-order.js';

/** Opens a pack and its index. Each method is called on first use, and again after a failure. */
export interface PackOpener {
  /** Whether the pack's name is the path of a file that another thread can open. */
  readonly isLocal?: boolean;
  openPack(): ByteSource;
  openIndex(): ByteSource;
  /** Set if neither file can ever be replaced. Skips the three reads that check the pack against its index. */
  readonly skipIndexCheck?: boolean;
}

/** A pack with its index. Nothing is opened until it is needed, and the two are checked against each other. */
export class IndexedPackReader {
  /** The path of the pack, for error messages. */
  readonly name: string;
  readonly resources: Resources;
  readonly #opener: PackOpener;
  #index: PackIndex | undefined;
  #entries: EntryReader | undefined;
  #layout: PackLayout | undefined;

  constructor(name: string, resources: Resources, opener: PackOpener) {
    this.name = name;
    this.resources = resources;
    this.#opener = opener;
  }

  /** @param basePath The path of both files, without `.pack` or `.idx`. */
  static ofFiles(basePath: string, resources: Resources): IndexedPackReader {
    return new IndexedPackReader(`${basePath}.pack`, resources, {
      isLocal: true,
      openPack: () => resources.open(`${basePath}.pack`),
      openIndex: () => resources.open(`${basePath}.idx`),
    });
  }

  get isLocal(): boolean {
    return this.#opener.isLocal ?? false;
  }

  get index(): PackIndex {
    return (this.#index ??= buildOrClose(
      this.#opener.openIndex(),
      (source) => new PackIndex(source, this.resources.idLength),
    ));
  }

  get entries(): EntryReader {
    return (this.#entries ??= buildOrClose(this.#opener.openPack(), (source) => {
      if (!this.#opener.skipIndexCheck) checkAgainstIndex(source, this.index);
      return new EntryReader(source, this.resources, (baseId) => this.offsetOf(baseId));
    }));
  }

  get source(): ByteSource {
    return this.entries.source;
  }

  get layout(): PackLayout {
    return (this.#layout ??= new PackLayout(this.index, this.name, this.entries.end, this.resources.memoryBudget));
  }

  /** Returns the object's offset, or `NO_BASE` if it is not in the pack. */
  offsetOf(binsha: Uint8Array): number {
    const { index } = this;
    const position = index.find(binsha);
    return position < 0 ? NO_BASE : index.offsetAt(position);
  }

  entryAt(offset: number): Entry {
    return this.entries.entryAt(offset);
  }

  /** Keeps both files readable, even if they are deleted. Returns a function that unpins them. */
  pin(): () => void {
    const sources = [this.index.source, this.source] as const;
    sources[0].pin();
    try {
      sources[1].pin();
    } catch (error) {
      sources[0].unpin();
      throw error;
    }
    return () => sources.forEach((source) => source.unpin());
  }

  close(): void {
    this.#index?.source.close();
    this.#entries?.close();
    this.#layout = undefined;
  }
}

/** Returns `build(source)`. If that throws, closes the source and adds the file name to the error. */
export function buildOrClose<T>(source: ByteSource, build: (source: ByteSource) => T): T {
  try {
    return build(source);
  } catch (error) {
    source.close();
    throw locateError(error, source.name, 0);
  }
}

export function readPackHeader(source: ByteSource, idLength: number): PackHeader {
  if (source.size < PACK_HEADER_LENGTH + idLength) throw new MalformedData('the pack is cut short');
  return parsePackHeader(source.view(0, PACK_HEADER_LENGTH));
}

function checkAgainstIndex(source: ByteSource, index: PackIndex): void {
  const { count } = readPackHeader(source, index.idLength);
  if (count !== index.count) throw new MalformedData(`the pack has ${count} objects and its index ${index.count}`);
  const expected = index.packChecksum();
  const trailer = source.size - index.idLength;
  if (source.view(trailer, index.idLength).equals(expected)) return;
  const cause = new MalformedData('the pack does not end in the checksum that its index names');
  throw locateError(cause, source.name, trailer);
}
