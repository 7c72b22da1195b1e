import path from 'node:path';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import type { ObjectFormat } from '../../object/id.js';
import { mergeByName } from '../merge.js';
import { isRefName } from '../names.js';
import { OpenFile, type RefBytes, statOf } from '../open-file.js';
import {
  brokenBy,
  type BrokenRef,
  type DirectRef,
  illNamed,
  type ReflogEntry,
  type RefView,
  type StoredRef,
} from '../view.js';
import { homeOf, isShared, listForWorktree, type RefFolders } from '../worktrees.js';
import { filesUnder, readLooseRef, statThroughLinks } from './loose-refs.js';
import { listPacked } from './packed-listing.js';
import { PackedRefs } from './packed-refs.js';
import { idsInReflogs, parseReflog } from './reflog.js';

/**
 * Loose refs over packed ones. `git pack-refs` publishes the packed file before it removes the loose ones, so a ref is
 * never missed as long as the packed file is checked after the loose file was looked for.
 */
export class FilesView implements RefView {
  readonly packedFile: string;
  readonly #folders: RefFolders;
  readonly #format: ObjectFormat;
  /** A replaced file stays open if a listing may be reading it. */
  readonly #files: OpenFile[] = [];
  #packed: { readonly file: OpenFile | undefined; refs?: PackedRefs; isListed?: true } | undefined;

  constructor(folders: RefFolders, format: ObjectFormat) {
    this.packedFile = path.join(folders.commonDir, 'packed-refs');
    this.#folders = folders;
    this.#format = format;
  }

  read(name: string): StoredRef | undefined {
    return this.readLoose(name) ?? (isShared(name) ? this.packed().read(name) : undefined);
  }

  *list(prefix: string): Generator<StoredRef | BrokenRef> {
    const files = [...this.#filesUnder('', prefix)];
    const unlisted = files.filter((file) => 'error' in file);
    yield* unlisted;
    // These bypass the merge, where a loose file of the same name would hide them.
    const faults: BrokenRef[] = [];
    const packed = this.#listPacked(prefix, (fault) => faults.push(fault));
    for (const item of mergeByName<StoredRef | { name: string }>([
      files.filter((file) => !('error' in file)),
      packed,
    ])) {
      if (faults.length > 0) yield* faults.splice(0);
      const isCurrent = 'hexsha' in item && !unlisted.some((folder) => item.name.startsWith(folder.name));
      // A loose ref is looked up afresh when its turn comes, since by then it may have been packed.
      const ref = isCurrent ? item : this.#readListed(item.name);
      if (ref) yield ref;
    }
    yield* faults;
  }

  *readLog(name: string): Generator<ReflogEntry> {
    const file = this.#open(this.logFileOf(name));
    if (file) yield* parseReflog(file, this.#format);
  }

  *logNames(): Generator<string> {
    for (const file of this.#filesUnder('logs', '')) {
      if ('error' in file) throw file.error;
      if (isRefName(file.name)) yield file.name;
    }
  }

  loggedIds(): Iterable<string | BrokenRef> {
    return idsInReflogs(path.join(this.#folders.gitDir, 'logs'), this.#format);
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
    return this.#parsePacked(this.#packedSource());
  }

  fileOf(fullName: string): string {
    const { folder, name } = homeOf(this.#folders, fullName);
    return path.join(folder, name);
  }

  logFileOf(fullName: string): string {
    const { folder, name } = homeOf(this.#folders, fullName);
    return path.join(folder, 'logs', name);
  }

  *#listPacked(prefix: string, report: (fault: BrokenRef) => void): Generator<DirectRef> {
    // Git takes a line for a ref even if its name is outside `refs/`, so a whole listing looks at those too.
    const start = prefix === 'refs/' ? '' : prefix;
    const source = this.#packedSource();
    this.#packed!.isListed = true;
    for (const ref of listPacked(source, () => this.#parsePacked(source), this.#format, start, report)) {
      if (ref.name.startsWith('refs/')) yield ref;
      else report({ ...illNamed(ref.name), isStray: true });
    }
  }

  #parsePacked(source: RefBytes): PackedRefs {
    return (this.#packed!.refs ??= new PackedRefs(source, this.#format));
  }

  #packedSource(): RefBytes {
    if (!this.#packed || !(this.#packed.file?.isCurrent() ?? !statOf(this.packedFile))) {
      if (!this.#packed?.isListed) this.#packed?.file?.close();
      this.#packed = { file: this.#open(this.packedFile) };
    }
    return this.#packed.file ?? new BufferSource(this.packedFile, NO_BYTES);
  }

  #filesUnder(subfolder: string, prefix: string): Iterable<{ readonly name: string } | BrokenRef> {
    return listForWorktree(this.#folders, (folder) => [...filesUnder(path.join(folder, subfolder), prefix)]);
  }

  #readListed(name: string): StoredRef | BrokenRef | undefined {
    const isStray = !isRefName(name);
    try {
      if (!isStray) return this.read(name);
      if (statThroughLinks(this.fileOf(name))?.isFile()) return { ...illNamed(name), isStray };
      return isShared(name) ? this.packed().read(name) : undefined;
    } catch (error) {
      return { ...brokenBy(name, error), isStray };
    }
  }

  #open(name: string): OpenFile | undefined {
    const file = OpenFile.open(name);
    if (file) this.#files.push(file);
    return file;
  }
}
