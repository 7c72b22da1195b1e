import path from 'node:path';
import { NO_BYTES } from '../../../streams/bytes/bytes.js';
import { BufferSource } from '../../../streams/random-access/byte-source.js';
import { tolerate } from '../../../streams/tolerate.js';
import { ODBError } from '../../object/errors.js';
import type { ObjectFormat } from '../../object/id.js';
import { mergeIntoRuns } from '../merge.js';
import { isRefName } from '../names.js';
import { OpenFile, type RefBytes, statOf } from '../open-file.js';
import {
  badlyNamedRef,
  type BrokenRef,
  type DirectRef,
  type ReflogEntry,
  type RefView,
  type StoredRef,
  toBrokenRef,
} from '../view.js';
import { isSharedRef, listForWorktree, locateRef, type RefFolders } from '../worktrees.js';
import { idsInReflogs } from './logged-ids.js';
import { filesUnder, readLooseRef, statThroughLinks } from './loose-refs.js';
import { listPacked } from './packed-listing.js';
import { PackedRefs } from './packed-refs.js';
import { parseReflog } from './reflog.js';

const MAX_STAMPED_FILES = 1000;
/** A file this new could be replaced by one with the same inode number, size and time. */
const RACY_MILLISECONDS = 3000;

/**
 * Reads the files backend, where loose refs shadow packed ones. `git pack-refs` writes `packed-refs` before it removes
 * the loose files, so no ref is missed as long as the loose file is checked first.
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
    return this.readLoose(name) ?? (isSharedRef(name) ? this.packed().read(name) : undefined);
  }

  *list(prefix: string): Generator<StoredRef | BrokenRef> {
    const files = [...this.#filesUnder('', prefix)];
    const unreadableFolders = files.filter((file) => 'error' in file);
    yield* unreadableFolders;
    // These bypass the merge, where a loose file of the same name would shadow them.
    const brokenRefs: BrokenRef[] = [];
    const loose = files.filter((file) => !('error' in file));
    const packed = this.#listPacked(prefix, (broken) => brokenRefs.push(broken));
    for (const run of mergeIntoRuns<StoredRef | { name: string }>(loose, packed)) {
      if (brokenRefs.length > 0) yield* brokenRefs.splice(0);
      for (const item of run) {
        const isCurrent = 'hexsha' in item && !(unreadableFolders.length > 0 && isInAny(unreadableFolders, item.name));
        // Look a loose ref up again by name: it may have been packed since the folder was listed.
        const ref = isCurrent ? item : this.#readListed(item.name);
        if (ref) yield ref;
      }
    }
    yield* brokenRefs;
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

  /** The loose refs' content, and then the identity of `packed-refs`, which is too long to read each time. */
  stamp(folders: readonly string[]): string | undefined {
    const files = [{ name: 'HEAD' }, ...folders.flatMap((folder) => [...this.#filesUnder('', folder)])];
    if (files.length > MAX_STAMPED_FILES || files.some((file) => 'error' in file)) return undefined;
    const loose = tolerate([ODBError], () => files.map(({ name }) => this.readLoose(name)));
    const leadsElsewhere = (ref: StoredRef | undefined): boolean =>
      ref?.target !== undefined && !folders.some((folder) => ref.target.startsWith(folder));
    if (!loose || loose.some(leadsElsewhere)) return undefined;
    const packed = statOf(this.packedFile);
    if (packed && Date.now() - packed.ctimeMs < RACY_MILLISECONDS) return undefined;
    return JSON.stringify([loose, packed?.ino, packed?.size, packed?.mtimeMs, packed?.ctimeMs]);
  }

  close(): void {
    for (const file of this.#files.splice(0)) file.close();
    this.#packed = undefined;
  }

  readLoose(name: string): StoredRef | undefined {
    return readLooseRef(this.fileOf(name), name, this.#format);
  }

  /** The current `packed-refs`, reopened if the file has changed. */
  packed(): PackedRefs {
    return this.#parsePacked(this.#packedSource());
  }

  fileOf(fullName: string): string {
    const { folder, name } = locateRef(this.#folders, fullName);
    return path.join(folder, name);
  }

  logFileOf(fullName: string): string {
    const { folder, name } = locateRef(this.#folders, fullName);
    return path.join(folder, 'logs', name);
  }

  *#listPacked(prefix: string, report: (broken: BrokenRef) => void): Generator<DirectRef[]> {
    // Git treats a packed entry as a ref even if its name is outside `refs/`, so a full listing checks those too.
    const start = prefix === 'refs/' ? '' : prefix;
    const source = this.#packedSource();
    this.#packed!.isListed = true;
    const isUnderRefs = ({ name }: DirectRef): boolean => name.startsWith('refs/');
    for (const run of listPacked(source, () => this.#parsePacked(source), this.#format, start, report)) {
      if (isUnderRefs(run[0]!) && isUnderRefs(run.at(-1)!)) {
        yield run;
        continue;
      }
      for (const ref of run) {
        if (isUnderRefs(ref)) yield [ref];
        else report({ ...badlyNamedRef(ref.name), isIgnorable: true });
      }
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
    const isIgnorable = !isRefName(name);
    try {
      if (!isIgnorable) return this.read(name);
      if (statThroughLinks(this.fileOf(name))?.isFile()) return { ...badlyNamedRef(name), isIgnorable };
      return isSharedRef(name) ? this.packed().read(name) : undefined;
    } catch (error) {
      return { ...toBrokenRef(name, error), isIgnorable };
    }
  }

  #open(name: string): OpenFile | undefined {
    const file = OpenFile.open(name);
    if (file) this.#files.push(file);
    return file;
  }
}

function isInAny(folders: readonly { readonly name: string }[], name: string): boolean {
  return folders.some((folder) => name.startsWith(folder.name));
}
