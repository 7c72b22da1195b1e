import path from 'node:path';
import { BufferSource } from '../../../streams/byte-source.js';
import { NO_BYTES } from '../../../streams/bytes.js';
import { CorruptObject } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { mergeByName } from '../merge.js';
import { OpenFile, statOf } from '../open-file.js';
import type { BrokenRef, ReflogEntry, RefView, StoredRef } from '../view.js';
import { homeOf, isShared, listForWorktree, type RefFolders } from '../worktrees.js';
import { readLooseRef, refFilesUnder } from './loose-refs.js';
import { PackedRefs } from './packed-refs.js';
import { parseReflog } from './reflog.js';

/**
 * Loose refs over packed ones. `git pack-refs` publishes the packed file before it removes the loose ones, so a ref is
 * never missed as long as the packed file is checked after the loose file was looked for.
 */
export class FilesView implements RefView {
  readonly packedFile: string;
  readonly #folders: RefFolders;
  readonly #format: ObjectFormat;
  /** Replaced files stay open too: a listing may be reading them. */
  readonly #files: OpenFile[] = [];
  #packed: { readonly file: OpenFile | undefined; readonly refs: PackedRefs } | undefined;

  constructor(folders: RefFolders, format: ObjectFormat) {
    this.packedFile = path.join(folders.commonDir, 'packed-refs');
    this.#folders = folders;
    this.#format = format;
  }

  read(name: string): StoredRef | undefined {
    return this.readLoose(name) ?? (isShared(name) ? this.packed().read(name) : undefined);
  }

  *list(prefix: string): Generator<StoredRef | BrokenRef> {
    const names = [...this.#namesUnder('', prefix)];
    const packed = this.packed().list(prefix);
    for (const item of mergeByName<StoredRef | { name: string }>([names, packed])) {
      // A loose ref is looked up afresh when its turn comes, since by then it may have been packed.
      const ref = 'hexsha' in item ? item : this.#readListed(item.name);
      if (ref) yield ref;
    }
  }

  *readLog(name: string): Generator<ReflogEntry> {
    const file = this.#open(this.logFileOf(name));
    if (file) yield* parseReflog(file, this.#format);
  }

  *logNames(): Generator<string> {
    for (const { name } of this.#namesUnder('logs', '')) yield name;
  }

  close(): void {
    for (const file of this.#files.splice(0)) file.close();
    this.#packed = undefined;
  }

  readLoose(name: string): StoredRef | undefined {
    return readLooseRef(this.fileOf(name), name, this.#format);
  }

  /** The packed refs as they are at this moment. */
  packed(): PackedRefs {
    if (!this.#packed || !(this.#packed.file?.isCurrent() ?? !statOf(this.packedFile))) {
      const file = this.#open(this.packedFile);
      this.#packed = { file, refs: new PackedRefs(file ?? new BufferSource(this.packedFile, NO_BYTES), this.#format) };
    }
    return this.#packed.refs;
  }

  fileOf(fullName: string): string {
    const { folder, name } = homeOf(this.#folders, fullName);
    return path.join(folder, name);
  }

  logFileOf(fullName: string): string {
    const { folder, name } = homeOf(this.#folders, fullName);
    return path.join(folder, 'logs', name);
  }

  #namesUnder(subfolder: string, prefix: string): Iterable<{ name: string }> {
    return listForWorktree(this.#folders, (folder) =>
      Array.from(refFilesUnder(path.join(folder, subfolder), prefix), (name) => ({ name })),
    );
  }

  #readListed(name: string): StoredRef | BrokenRef | undefined {
    try {
      return this.read(name);
    } catch (error) {
      if (error instanceof CorruptObject) return { name, error };
      throw error;
    }
  }

  #open(name: string): OpenFile | undefined {
    const file = OpenFile.open(name);
    if (file) this.#files.push(file);
    return file;
  }
}
