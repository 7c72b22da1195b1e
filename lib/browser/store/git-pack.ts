import { NotResident } from '../../../streams/async/fetch-and-retry.js';
import { ignoring } from '../../../streams/tolerate.js';
import { IOFailure } from '../../object/errors.js';
import { FAN_OUT_LENGTH } from '../../pack/format/fanout-table.js';
import type { RangeFile } from '../../store/ranged/range-file.js';
import { RemoteFile } from '../../store/ranged/remote-file.js';
import { RemotePack } from '../../store/ranged/remote-pack.js';
import { fileGone, type RangeFolder } from './range-folder.js';
import type { FolderContext } from './read-only.js';

/** One file of a pack, which is opened on first use. */
class LazyFile {
  remote: RemoteFile | undefined;
  readonly #context: FolderContext;
  readonly #path: string;
  #opening: Promise<RemoteFile> | undefined;
  #hasFailed = false;

  constructor(context: FolderContext, path: string) {
    this.#context = context;
    this.#path = path;
  }

  open(): Promise<RemoteFile> {
    return (this.#opening ??= this.#open().catch((error: unknown) => {
      this.#opening = undefined;
      throw error;
    }));
  }

  /** Throws `NotResident` until the file is open. */
  require(): RemoteFile {
    if (this.remote) return this.remote;
    throw new NotResident(this.#context.folder.name + this.#path, () => this.open().then(() => () => {}));
  }

  /** Looks only if a read has failed. */
  async isReplaced(): Promise<boolean> {
    if (!this.#hasFailed) return false;
    this.#hasFailed = false;
    const now = await this.#context.folder.open(this.#path).catch(ignoring(IOFailure));
    return now?.size !== this.remote?.size;
  }

  async #open(): Promise<RemoteFile> {
    const { folder } = this.#context;
    const file = await folder.open(this.#path);
    if (!file) throw listedButMissing(folder, this.#path);
    const read: RangeFile['read'] = (range) =>
      file.read(range).catch((error: unknown) => {
        this.#hasFailed = true;
        throw error;
      });
    return (this.remote = new RemoteFile(this.#context, { name: file.name, size: file.size, read }));
  }
}

/** A pack in `objects/pack`. The pack itself is opened only once its index has a wanted object. */
export class GitPack extends RemotePack {
  readonly indexSize: number;
  readonly #files: readonly LazyFile[];

  private constructor(context: FolderContext, basePath: string, lazyIndex: LazyFile, index: RemoteFile) {
    const pack = new LazyFile(context, `${basePath}.pack`);
    // No version of the index takes less than an id and an offset for each object.
    const count = Math.max(Math.ceil((index.size - FAN_OUT_LENGTH) / (context.resources.idLength + 4)), 1);
    super(context, { name: `${context.folder.name}${basePath}.pack`, count, index, pack: () => pack.require() });
    this.indexSize = index.size;
    this.#files = [lazyIndex, pack];
  }

  /** Returns the error if the index is missing or unreadable: the other packs remain of use. */
  static async open(context: FolderContext, basePath: string): Promise<GitPack | IOFailure> {
    const index = new LazyFile(context, `${basePath}.idx`);
    try {
      return new GitPack(context, basePath, index, await index.open());
    } catch (error) {
      if (error instanceof IOFailure) return error;
      throw error;
    }
  }

  /** Whether a file is gone, or another has taken its name. */
  async isReplaced(): Promise<boolean> {
    return (await Promise.all(this.#files.map((file) => file.isReplaced()))).includes(true);
  }
}

function listedButMissing(folder: RangeFolder, path: string): IOFailure {
  if (folder.list) return fileGone(folder.name + path);
  const reason =
    'the host does not give it, though objects/info/packs lists it; after a repack, run git update-server-info';
  return new IOFailure('read', folder.name + path, reason);
}
