import { type Eventually, then } from '../../../streams/async/eventually.js';
import { NotResident, whenResident } from '../../../streams/async/fetch-and-retry.js';
import { type ByteRange, NO_BYTES } from '../../../streams/bytes/bytes.js';
import { WindowedSource } from '../../../streams/random-access/file-source.js';
import type { ObjectHeader } from '../../object/id.js';
import type { Content } from '../../object/read-results.js';
import type { PackIndex } from '../../pack/format/idx.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { CopyInfo, ObjectSource, Place, Scanner } from '../../store/object-source.js';
import { PackSource } from '../../store/pack-source.js';
import type { Context } from '../context.js';
import { packKey } from '../format/keys.js';
import type { PackEntry } from '../format/state.js';
import { freshen } from '../write/freshen.js';
import { RemoteFile } from './remote-file.js';

/** A pack in the bucket: the decoder of local packs, run again whenever it needs bytes that have not been fetched. */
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
        isMatched: true,
        openPack: () => new WindowedSource(pack, resources.windows),
        openIndex: () => new WindowedSource(index, resources.windows),
      }),
    );
    this.scanner = this.#scanner();
    this.#context = context;
    this.#hints =
      entry.hints === undefined ? undefined : new Set(entry.hints.match(/.{4}/g)?.map((hint) => parseInt(hint, 16)));
  }

  /** False only if the pack lacks the object. It costs no request. */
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

  placeOf(binsha: Buffer): Place {
    try {
      return this.inner.placeOf(binsha);
    } catch (error) {
      if (!(error instanceof NotResident)) throw error;
      return { file: this.inner.pack.name, offset: 0 };
    }
  }

  storage(binsha: Buffer): Eventually<CopyInfo | undefined> {
    return whenResident(() => this.inner.storage(binsha));
  }

  readOrderOf(binsha: Buffer): number {
    return this.inner.readOrderOf(binsha);
  }

  /** One time for all of a merged pack would keep its garbage young for ever, so the object is written again instead. */
  freshen(binsha: Buffer): Eventually<boolean> {
    if (this.entry.time === undefined) return false;
    return then(this.has(binsha), (has) => has && freshen(this.#context, 'packs', this.entry.token));
  }

  /** Runs `use` with the index at hand, so that it can be read synchronously. */
  async withIndex<T>(use: (index: PackIndex) => Eventually<T>, signal?: AbortSignal): Promise<T> {
    const release = await this.files.index.holdAll(signal);
    try {
      return await use(this.inner.pack.index);
    } finally {
      release();
    }
  }

  /** A sweep cannot be run again from its start, so the whole pack is fetched first. */
  #scanner(): Scanner {
    const { pack, index } = this.files;
    const local = this.inner.scanner;
    // `contains` is asked until the scan ends, so the index stays for as long as any scan holds this pack.
    const releases: (() => void)[] = [];
    let holders = 0;
    async function* fetched<T>(
      runs: () => AsyncIterable<T> | Iterable<T>,
      signal?: AbortSignal,
    ): AsyncGenerator<T, void> {
      releases.push(await index.holdAll(signal));
      const release = await pack.holdAll(signal);
      try {
        yield* runs();
      } finally {
        release();
      }
    }
    return {
      count: () => this.entry.count,
      pin: () => {
        holders++;
        return () => --holders === 0 && releases.splice(0).forEach((release) => release());
      },
      contains: (binsha) => local.contains(binsha),
      batches: (options) => fetched(() => local.batches(options), options.signal),
      storageBatches: () => fetched(() => local.storageBatches!()),
    };
  }
}
