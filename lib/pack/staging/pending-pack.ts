import path from 'node:path';
import { pace } from '../../../streams/async/pacing.js';
import { MiB } from '../../../streams/bytes/bytes.js';
import { syncFolder } from '../../../streams/fs/files.js';
import { StagedFile } from '../../../streams/fs/staged-file.js';
import { createHash } from '../../object/hash.js';
import type { ObjectFormat } from '../../object/id.js';
import { encodePackHeader } from '../format/entry-encoding.js';
import type { IndexForm } from '../format/idx-writer.js';
import type { IndexColumns } from '../format/index-rows.js';
import { type FileSharing, StagedIndex } from './staged-index.js';

/** A pack and its index as temporary files, which readers ignore. Always call `discard`. */
export class PendingPack {
  readonly folder: string;
  readonly format: ObjectFormat;
  /** The caller appends the pack's bytes to this. */
  pack: StagedFile;
  /** `writeIndex` sets this and `checksum`. */
  index: StagedIndex | undefined;
  checksum: Buffer | undefined;
  /** The final path of the pack. Set by `publish`. */
  publishedPath: string | undefined;
  readonly #sharing: FileSharing | undefined;

  constructor(folder: string, format: ObjectFormat, sharing?: FileSharing) {
    this.folder = folder;
    this.format = format;
    this.#sharing = sharing;
    this.pack = new StagedFile(folder, 'tmp_pack_');
  }

  /** Replaces `pack` with a new, empty file. Returns the old one, which the caller must discard. */
  restart(): StagedFile {
    const old = this.pack;
    this.pack = new StagedFile(this.folder, 'tmp_pack_');
    return old;
  }

  /** Writes the final object count into the header, then appends the trailer checksum and returns it. */
  async fixHeaderAndTrailer(count: number, signal?: AbortSignal): Promise<Buffer> {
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

  /** Fsyncs both files and renames them into place: the `.idx` last, since readers discover a pack by it. */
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
