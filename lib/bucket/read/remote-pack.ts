import { type Eventually, then } from '../../../streams/async/eventually.js';
import { NotResident, whenResident } from '../../../streams/async/fetch-and-retry.js';
import { type ByteRange, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { WindowedSource } from '../../../streams/random-access/file-source.js';
import type { ObjectHeader } from '../../object/id.js';
import type { Content } from '../../object/read-results.js';
import type { PackIndex } from '../../pack/format/idx.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { CopyInfo, CopyLocation, ObjectSource, Scanner } from '../../store/object-source.js';
import { PackSource } from '../../store/pack-source.js';
import type { Context } from '../context.js';
import { packKey } from '../format/keys.js';
import type { PackEntry } from '../format/state.js';
import { freshen } from '../write/freshen.js';
import { RemoteFile } from './remote-file.js';

/** A pack in the bucket. Uses the local pack reader, fetching and retrying whenever that throws `NotResident`. */
export class RemotePack implements ObjectSource {
  readonly entry: PackEntry;
  readonly inner: PackSource;
  readonly scanner: Scanner;
  readonly files: Readonly<Record<'pack' | 'index', RemoteFile>>;
  readonly #context: Context;
  readonly #hints: ReadonlySet<number> | undefined;

  constructor(context: Context, entry: PackEntry) {
    const { resources } = context;
    const pack = new RemoteFile(context, packKey(entry.token, 'pack'), entry.size);
    const index = new RemoteFile(context, packKey(entry.token, 'idx'), entry.indexSize);
    this.entry = entry;
    this.files = { pack, index };
    this.inner = new PackSource(
      new IndexedPackReader(pack.path, resources, {
        skipIndexCheck: true,
        openPack: () => new WindowedSource(pack, resources.windows),
        openIndex: () => new WindowedSource(index, resources.windows),
      }),
    );
    this.scanner = this.#createScanner();
    this.#context = context;
    this.#hints =
      entry.hints === undefined ? undefined : new Set(entry.hints.match(/.{4}/g)?.map((hint) => parseInt(hint, 16)));
  }

  /** Returns false only if the pack certainly lacks the object. Sends no request. */
  mayHave(binsha: Buffer): boolean {
    return this.#hints?.has(binsha.readUInt16BE(0)) ?? true;
  }

  has(binsha: Buffer): Eventually<boolean> {
    return whenResident(() => this.inner.has(binsha));
  }

  header(binsha: Buffer): Eventually<ObjectHeader | undefined> {
    return whenResident(() => this.inner.header(binsha));
  }

  read(binsha: Buffer, limit: number): Eventually<Content | undefined> {
    return whenResident(() => this.inner.read(binsha, limit));
  }

  chunks(binsha: Buffer, range: ByteRange, signal: AbortSignal): Eventually<AsyncIterable<Buffer> | undefined> {
    return whenResident(() => this.inner.chunks(binsha, range, signal));
  }

  list(prefix: string): Eventually<Buffer> {
    if (prefix.length >= 4 && this.#hints?.has(parseInt(prefix.slice(0, 4), 16)) === false) return NO_BYTES;
    return whenResident(() => this.inner.list(prefix));
  }

  locationOf(binsha: Buffer): CopyLocation {
    try {
      return this.inner.locationOf(binsha);
    } catch (error) {
      if (!(error instanceof NotResident)) throw error;
      return { file: this.inner.pack.name, offset: 0 };
    }
  }

  copyInfo(binsha: Buffer): Eventually<CopyInfo | undefined> {
    return whenResident(() => this.inner.copyInfo(binsha));
  }

  readOrderOf(binsha: Buffer): number {
    return this.inner.readOrderOf(binsha);
  }

  /**
   * Returns false for a merged pack, so the object is written again: freshening the whole pack would stop its
   * unreachable objects from ever expiring.
   */
  freshen(binsha: Buffer): Eventually<boolean> {
    if (this.entry.time === undefined) return false;
    return then(this.has(binsha), (has) => has && freshen(this.#context, 'packs', this.entry.token));
  }

  /** Runs `use` with the index pinned in the cache, so that it can be read synchronously. */
  async withIndex<T>(use: (index: PackIndex) => Eventually<T>, signal?: AbortSignal): Promise<T> {
    const release = await this.files.index.pinAll(signal);
    try {
      return await use(this.inner.pack.index);
    } finally {
      release();
    }
  }

  /** A scan cannot be retried from its start, so the whole pack is fetched first. */
  #createScanner(): Scanner {
    const { pack, index } = this.files;
    const local = this.inner.scanner;
    // `contains` is called until the scan ends, so the index stays pinned while any scan pins this pack.
    const releases: (() => void)[] = [];
    let pins = 0;
    async function* withPackFetched<T>(
      batches: () => AsyncIterable<T> | Iterable<T>,
      signal?: AbortSignal,
    ): AsyncGenerator<T, void> {
      releases.push(await index.pinAll(signal));
      const release = await pack.pinAll(signal);
      try {
        yield* batches();
      } finally {
        release();
      }
    }
    return {
      count: () => this.entry.count,
      pin: () => {
        pins++;
        return () => --pins === 0 && releases.splice(0).forEach((release) => release());
      },
      contains: (binsha) => local.contains(binsha),
      batches: (options) => withPackFetched(() => local.batches(options), options.signal),
      storageBatches: () => withPackFetched(() => local.storageBatches!()),
    };
  }
}
