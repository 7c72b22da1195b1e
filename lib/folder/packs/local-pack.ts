import { type ByteRange, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { IOFailure, isMissingFile } from '../../../streams/errors.js';
import { statIfPresent, touch } from '../../../streams/fs/files.js';
import { BadObject, CorruptObject } from '../../object/errors.js';
import { endsInOwnChecksum } from '../../pack/format/checksum.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { Resources } from '../../pack/resources.js';
import { PackSource } from '../../store/pack-source.js';
import type { PackFiles } from './listing.js';

/** Far shorter than any grace period, and long enough that a burst of writes touches a pack once. */
const FRESH_MILLISECONDS = 2000;

export interface PackWatcher {
  onHit(pack: LocalPack): void;
  onGone(pack: LocalPack): void;
}

/** A pack in a folder where git may delete or replace it at any moment. From then on it has no objects. */
export class LocalPack extends PackSource {
  /** The path without an extension. */
  readonly basePath: string;
  readonly identity: string;
  readonly #watcher: PackWatcher;
  /** `undefined` while the index has yet to be checked. */
  #trustsIndex: boolean | undefined;
  #gone = false;
  #freshUntil = 0;

  /** @param verify Whether the index must match its checksum before it may say that an object is absent. */
  constructor({ basePath, identity }: PackFiles, resources: Resources, watcher: PackWatcher, verify: boolean) {
    super(IndexedPackReader.ofFiles(basePath, resources));
    this.basePath = basePath;
    this.identity = identity;
    this.#watcher = watcher;
    this.#trustsIndex = verify ? undefined : true;
  }

  override list(prefix: string): Buffer {
    try {
      if (this.#gone) return NO_BYTES;
      this.#checkIndex();
      return super.list(prefix);
    } catch (error) {
      return this.#noteIfGone(error) ?? NO_BYTES;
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
    // A cruft pack keeps a time for each object, which touching the pack would not change.
    if (statIfPresent(`${this.basePath}.mtimes`) || !touch(this.pack.name)) return false;
    this.#freshUntil = Date.now() + FRESH_MILLISECONDS;
    return true;
  }

  /** Lets the files go, once no stream or scan holds them. */
  retire(): void {
    this.#gone = true;
    this.pack.close();
  }

  protected override at<T>(binsha: Buffer, use: (offset: number, position: number) => T): T | undefined {
    if (this.#gone) return undefined;
    try {
      const answer = super.at(binsha, use);
      if (answer === undefined) this.#checkIndex();
      else this.#watcher.onHit(this);
      return answer;
    } catch (error) {
      return this.#noteIfGone(error);
    }
  }

  #checkIndex(): void {
    if (this.#trustsIndex) return;
    const { source, idLength } = this.pack.index;
    if ((this.#trustsIndex ??= endsInOwnChecksum(source, this.pack.resources.format))) return;
    throw new CorruptObject(source.name, source.size - idLength, 'the index does not match its checksum');
  }

  #noteIfGone(error: unknown): undefined {
    if (!(error instanceof IOFailure && isMissingFile(error))) throw error;
    this.#watcher.onGone(this);
    return undefined;
  }
}
