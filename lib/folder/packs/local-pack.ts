import { type ByteRange, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { IOFailure, isMissingFile } from '../../../streams/errors.js';
import { statIfPresent, touch } from '../../../streams/fs/files.js';
import { BadObject, CorruptObject } from '../../object/errors.js';
import { hasValidChecksum } from '../../pack/format/checksum.js';
import type { PackIndex } from '../../pack/format/idx.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import { PackSource } from '../../store/pack-source.js';
import type { PackFiles } from './listing.js';

/** Minimum time between mtime updates: far below any grace period, yet a burst of writes freshens a pack only once. */
const FRESHEN_INTERVAL_MILLISECONDS = 2000;

export interface PackListener {
  onHit(pack: LocalPack): void;
  onMiss(): void;
  onGone(pack: LocalPack): void;
}

/** A pack on disk, which git may delete or replace at any moment. After that it behaves as if empty. */
export class LocalPack extends PackSource {
  /** The path without an extension. */
  readonly basePath: string;
  readonly identity: string;
  readonly indexSize: number;
  readonly #listener: PackListener;
  /** `undefined` until the index's checksum has been verified. */
  #isIndexTrusted: boolean | undefined;
  #gone = false;
  #freshUntil = 0;

  /** @param verify Whether to verify the index's checksum before reporting an object as absent. */
  constructor(files: PackFiles, resources: Resources, listener: PackListener, verify: boolean) {
    super(IndexedPackReader.ofFiles(files.basePath, resources));
    this.basePath = files.basePath;
    this.identity = files.identity;
    this.indexSize = files.indexSize;
    this.#listener = listener;
    this.#isIndexTrusted = verify ? undefined : true;
  }

  override list(prefix: string): Buffer {
    try {
      if (this.#gone) return NO_BYTES;
      this.#checkIndex();
      const ids = super.list(prefix);
      if (ids.length === 0) this.#listener.onMiss();
      return ids;
    } catch (error) {
      return this.#handleDeleted(error) ?? NO_BYTES;
    }
  }

  override async *chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): AsyncGenerator<Buffer, void> {
    const release = this.at(binsha, () => this.pack.pin());
    if (!release) throw new BadObject(binsha.toString('hex'));
    try {
      yield* super.chunks(binsha, range, signal)!;
    } finally {
      release();
    }
  }

  freshen(binsha: Buffer): boolean {
    if (!this.has(binsha)) return false;
    if (Date.now() < this.#freshUntil) return statIfPresent(this.pack.name) !== undefined;
    // A cruft pack stores an mtime per object, which touching the pack would not update.
    if (statIfPresent(`${this.basePath}.mtimes`) || !touch(this.pack.name)) return false;
    this.#freshUntil = Date.now() + FRESHEN_INTERVAL_MILLISECONDS;
    return true;
  }

  /** Returns the index. Throws unless it can be trusted to say that an object is absent. */
  checkedIndex(): PackIndex {
    this.#checkIndex();
    return this.pack.index;
  }

  /** Marks the pack as gone. Its files close once no stream or scan is using them. */
  retire(): void {
    this.#gone = true;
    this.pack.close();
  }

  protected override at<T>(binsha: Buffer, use: (offset: number, position: number) => T): T | undefined {
    if (this.#gone) return undefined;
    try {
      const result = super.at(binsha, use);
      if (result !== undefined) {
        this.#listener.onHit(this);
        return result;
      }
      this.#checkIndex();
      this.#listener.onMiss();
      return undefined;
    } catch (error) {
      return this.#handleDeleted(error);
    }
  }

  #checkIndex(): void {
    if (this.#isIndexTrusted) return;
    const { source, idLength } = this.pack.index;
    if ((this.#isIndexTrusted ??= hasValidChecksum(source, this.pack.resources.format))) return;
    throw new CorruptObject(source.name, source.size - idLength, 'the index does not match its checksum');
  }

  #handleDeleted(error: unknown): undefined {
    if (!(error instanceof IOFailure && isMissingFile(error))) throw error;
    this.#listener.onGone(this);
    return undefined;
  }
}
