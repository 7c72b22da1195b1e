import type { Eventually } from '../../../streams/async/eventually.js';
import { NotResident, whenResident } from '../../../streams/async/fetch-and-retry.js';
import type { ByteRange } from '../../../streams/bytes/bytes.js';
import { WindowedSource } from '../../../streams/random-access/file-source.js';
import type { ObjectHeader } from '../../object/id.js';
import type { Content } from '../../object/read-results.js';
import type { PackIndex } from '../../pack/format/idx.js';
import { IndexedPackReader } from '../../pack/read/indexed-pack.js';
import type { CopyInfo, CopyLocation, ObjectSource, Scanner } from '../object-source.js';
import { PackSource } from '../pack-source.js';
import type { FetchContext, RemoteFile } from './remote-file.js';
import { type RemotePackFiles, remoteScanner } from './remote-scanner.js';

/** A pack that is read by range. Uses the local pack reader, fetching and retrying whenever that throws `NotResident`. */
export class RemotePack implements ObjectSource {
  readonly inner: PackSource;
  readonly scanner: Scanner;
  readonly #index: RemoteFile;

  constructor({ resources, blocks }: FetchContext, files: RemotePackFiles) {
    this.inner = new PackSource(
      new IndexedPackReader(files.name, resources, {
        skipIndexCheck: files.skipIndexCheck ?? false,
        openPack: () => new WindowedSource(files.pack(), resources.windows),
        openIndex: () => new WindowedSource(files.index, resources.windows),
      }),
    );
    this.scanner = remoteScanner(this.inner, files, blocks);
    this.#index = files.index;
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

  /** Runs `use` with the index pinned in the cache, so that it can be read synchronously. */
  async withIndex<T>(use: (index: PackIndex) => Eventually<T>, signal?: AbortSignal): Promise<T> {
    const release = await this.#index.pinAll(signal);
    try {
      return await use(this.inner.pack.index);
    } finally {
      release();
    }
  }
}
