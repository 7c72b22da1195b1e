import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { syncFolder } from '../../../streams/fs/files.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import { createHash } from '../../object/hash.js';
import type { ObjectFormat } from '../../object/id.js';
import { encodePackHeader } from '../format/entry-encoding.js';
import type { IndexColumns, IndexForm } from '../format/idx-writer.js';
import { type FileSharing, StagedIndex } from './staged-index.js';

/** A pack and its index under temporary names, which no reader looks at. Call `discard` in any case. */
export class PendingPack {
  readonly folder: string;
  readonly format: ObjectFormat;
  /** The caller appends the pack's bytes to this. */
  pack: StagedFile;
  /** These two are set by `writeIndex`. */
  index: StagedIndex | undefined;
  checksum: Buffer | undefined;
  /** The path of the pack, once `publish` has named it. */
  publishedPath: string | undefined;
  readonly #sharing: FileSharing | undefined;

  constructor(folder: string, format: ObjectFormat, sharing?: FileSharing) {
    this.folder = folder;
    this.format = format;
    this.#sharing = sharing;
    this.pack = new StagedFile(folder, 'tmp_pack_');
  }

  /** Makes `pack` a new, empty file. The old one is returned, for the caller to discard. */
  startAgain(): StagedFile {
    const old = this.pack;
    this.pack = new StagedFile(this.folder, 'tmp_pack_');
    return old;
  }

  /** For a pack whose count was not known at the start: corrects its header, and appends the checksum. */
  async seal(count: number, signal?: AbortSignal): Promise<Buffer> {
    const { pack } = this;
    const hash = createHash(this.format);
    const buffer = Buffer.allocUnsafe(Math.min(MiB, pack.size));
    pack.writeAt(0, encodePackHeader(count));
    for (let position = 0; position < pack.size; position += buffer.length) {
      const piece = buffer.subarray(0, pack.size - position);
      pack.readAt(position, piece);
      hash.update(piece);
      await pace(signal);
    }
    const checksum = hash.digest();
    pack.append(checksum);
    return checksum;
  }

  async writeIndex(columns: IndexColumns, checksum: Buffer, signal?: AbortSignal, form?: IndexForm): Promise<void> {
    this.checksum = checksum;
    this.index = new StagedIndex(this.folder);
    await this.index.fill(columns, checksum, this.format, form, signal);
  }

  /** Where `publish` puts the pair by default, without the extension. */
  defaultPath(prefix = 'pack'): string {
    return path.join(this.folder, `${prefix}-${this.checksum!.toString('hex')}`);
  }

  /** Makes both files durable and names them, the index last, since that is what readers look for. */
  async publish(basePath: string = this.defaultPath()): Promise<string> {
    await this.publishAs(`${basePath}.pack`, `${basePath}.idx`);
    return basePath;
  }

  async publishAs(packPath: string, indexPath: string): Promise<void> {
    this.#sharing?.apply(this.pack.path);
    await this.pack.sync();
    await this.index!.complete(this.#sharing);
    await this.pack.publish(packPath);
    await this.index!.publish(indexPath);
    await syncFolder(path.dirname(packPath));
    this.publishedPath = packPath;
  }

  discard(): void {
    this.pack.discard();
    this.index?.discard();
  }
}
