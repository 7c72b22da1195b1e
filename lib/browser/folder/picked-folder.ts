import { type ByteRange, KiB } from '../../../streams/bytes/bytes.js';
import { IOFailure, LimitExceeded } from '../../object/errors.js';
import type { RangeFile } from '../../store/ranged/range-file.js';
import { fileGone, MAX_WHOLE_SIZE, type RangeFolder } from '../store/range-folder.js';
import type { FileTree, FolderFile } from './file-tree.js';

/** A browser throws a TypeError for a name that it does not let a page see. */
const MISSING = ['NotFoundError', 'TypeMismatchError', 'TypeError'];
/** A `File` is a snapshot: once the file on disk has another size or time, reading it fails with one of these. */
const OUTDATED = ['NotReadableError', 'NotFoundError', 'InvalidStateError', 'AbortError'];
const MAX_ATTEMPTS = 4;
/** The one file that is read often and may be large. It is kept while its size and time stay the same. */
const KEPT_FILE = 'packed-refs';

/** A repository in a folder that the user chose, or in the origin's private file system. */
export class PickedFolder implements RangeFolder {
  readonly name: string;
  /** Each read is a message to another process, which costs about as much as copying this. */
  readonly blockSize = 64 * KiB;
  readonly cacheShare = 1 / 8;
  readonly #tree: FileTree;
  readonly #root: string;
  #kept: { readonly version: string; readonly bytes: Buffer } | undefined;

  /** @param root The path of the git folder in the tree. */
  constructor(tree: FileTree, root: string) {
    this.name = `${tree.name}/${root}`;
    this.#tree = tree;
    this.#root = root;
  }

  async open(path: string): Promise<RangeFile | undefined> {
    let file = await this.#file(path);
    if (!file) return undefined;
    const { size } = file;
    const read = async (range: ByteRange): Promise<Buffer> => {
      // Git updates the time of a pack whenever it would write an object that is in it.
      const bytes = await this.#readAfresh(path, file, (current) =>
        current.size === size ? bytesOf((file = current), range) : undefined,
      );
      if (bytes?.length !== range.end - range.start) throw fileGone(this.name + path);
      return bytes;
    };
    return { name: this.name + path, size, read };
  }

  async read(path: string): Promise<Buffer | undefined> {
    return this.#readAfresh(path, await this.#file(path), async (file) => {
      const { size, lastModified } = file;
      if (size > MAX_WHOLE_SIZE) throw new LimitExceeded(`${this.name}${path} has ${size} bytes`, MAX_WHOLE_SIZE);
      if (path !== KEPT_FILE) return bytesOf(file, { start: 0, end: size });
      const version = `${size} ${lastModified}`;
      if (this.#kept?.version !== version)
        this.#kept = { version, bytes: await bytesOf(file, { start: 0, end: size }) };
      return this.#kept.bytes;
    });
  }

  async list(path: string): Promise<string[]> {
    return (await this.#unlessMissing('list', path, this.#tree.list(this.#root + path))) ?? [];
  }

  forget(): void {
    this.#kept = undefined;
  }

  #file(path: string): Promise<FolderFile | undefined> {
    return this.#unlessMissing('open', path, this.#tree.file(this.#root + path));
  }

  #unlessMissing<T>(action: string, path: string, call: Promise<T>): Promise<T | undefined> {
    return call.catch((error: unknown) => {
      if (MISSING.includes(nameOf(error))) return undefined;
      throw new IOFailure(action, this.name + path, error);
    });
  }

  /** Calls `read` again with a new `File` if this one is out of date. Returns `undefined` if there is none. */
  async #readAfresh(
    path: string,
    first: FolderFile | undefined,
    read: (file: FolderFile) => Promise<Buffer> | undefined,
  ): Promise<Buffer | undefined> {
    for (let attempt = 1, file = first; file; attempt++, file = await this.#file(path)) {
      try {
        return await read(file);
      } catch (error) {
        if (error instanceof LimitExceeded) throw error;
        const isOutdated = OUTDATED.includes(nameOf(error));
        if (isOutdated && !this.#tree.isLive)
          throw new IOFailure(
            'read',
            this.name + path,
            'it has changed since the folder was chosen; choose the folder again',
          );
        if (!isOutdated || attempt === MAX_ATTEMPTS) throw new IOFailure('read', this.name + path, error);
      }
    }
    return undefined;
  }
}

async function bytesOf(file: FolderFile, { start, end }: ByteRange): Promise<Buffer> {
  return Buffer.from(await file.slice(start, end).arrayBuffer());
}

function nameOf(error: unknown): string {
  return String((error as { name?: unknown } | undefined)?.name);
}
