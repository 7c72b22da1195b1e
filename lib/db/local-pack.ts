import { IOFailure, isMissingFile } from '../../streams/errors.js';
import { type ByteRange, NO_BYTES } from '../../streams/bytes.js';
import { statIfPresent, touch } from '../../streams/files.js';
import { BadObject } from '../object/errors.js';
import { PackReader } from '../pack/pack-reader.js';
import { PackSource } from '../pack/pack-source.js';
import type { Resources } from '../pack/resources.js';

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
  readonly #watcher: PackWatcher;
  #gone = false;
  #freshUntil = 0;

  constructor(basePath: string, resources: Resources, watcher: PackWatcher) {
    super(PackReader.ofFiles(basePath, resources));
    this.basePath = basePath;
    this.#watcher = watcher;
  }

  override list(prefix: string): Buffer {
    try {
      return this.#gone ? NO_BYTES : super.list(prefix);
    } catch (error) {
      return this.#noteIfGone(error) ?? NO_BYTES;
    }
  }

  override async *chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): AsyncGenerator<Buffer, void> {
    const release = this.at(binsha, () => this.pack.hold());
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
      if (answer !== undefined) this.#watcher.onHit(this);
      return answer;
    } catch (error) {
      return this.#noteIfGone(error);
    }
  }

  #noteIfGone(error: unknown): undefined {
    if (!(error instanceof IOFailure && isMissingFile(error))) throw error;
    this.#watcher.onGone(this);
    return undefined;
  }
}
