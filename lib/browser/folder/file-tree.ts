// The three ways in which a browser gives a page a folder. The types name only what is used, so they need no DOM library.
import { InvalidArgument } from '../../object/errors.js';

/** A `FileSystemDirectoryHandle`. */
export interface FolderHandle {
  readonly kind: 'directory';
  readonly name: string;
  getDirectoryHandle(name: string): Promise<FolderHandle>;
  getFileHandle(name: string): Promise<{ getFile(): Promise<FolderFile> }>;
}

/** A `FileSystemEntry`, from `webkitGetAsEntry()`. */
export interface FolderEntry {
  readonly isDirectory: boolean;
  readonly name: string;
}

/** A `File`. */
export interface FolderFile {
  readonly size: number;
  readonly lastModified: number;
  readonly webkitRelativePath?: string;
  slice(start: number, end: number): { arrayBuffer(): Promise<ArrayBuffer> };
}

/** A directory handle, a dropped entry, or the files of an `<input type="file" webkitdirectory>`. */
export type FolderInput = FolderHandle | FolderEntry | ArrayLike<FolderFile>;

/** @internal Paths are relative, and that of a folder ends in a slash or is empty. */
export interface FileTree {
  readonly name: string;
  /** Whether `file` returns a file as it is now, and not as it was when the user chose it. */
  readonly isLive: boolean;
  /** For a missing file, returns `undefined` or rejects as the browser does. */
  file(path: string): Promise<FolderFile | undefined>;
  /** The names of subfolders end in a slash. */
  list(path: string): Promise<string[]>;
}

type Callbacks<T> = [onSuccess: (value: T) => void, onError: (error: unknown) => void];

interface DirectoryEntry extends FolderEntry {
  getFile(
    path: string,
    options: object,
    ...callbacks: Callbacks<{ file(...callbacks: Callbacks<FolderFile>): void }>
  ): void;
  getDirectory(path: string, options: object, ...callbacks: Callbacks<DirectoryEntry>): void;
  createReader(): { readEntries(...callbacks: Callbacks<FolderEntry[]>): void };
}

/** @internal */
export function treeOf(input: FolderInput): FileTree {
  if (typeof input === 'object' && input !== null) {
    if ('getDirectoryHandle' in input) return handleTree(input);
    if ('createReader' in input) return entryTree(input as DirectoryEntry);
    const files = 'length' in input ? Array.from(input) : [];
    if (files.length > 0 && files.every((file) => file?.webkitRelativePath)) return listTree(files);
  }
  throw new InvalidArgument(
    'a folder is a FileSystemDirectoryHandle, a dropped folder, or the files of an <input webkitdirectory>',
  );
}

function handleTree(root: FolderHandle): FileTree {
  // A handle stands for a path, so it outlives the removal and return of its folder.
  const folders = new Map([['', root]]);
  const folderAt = async (path: string): Promise<FolderHandle> => {
    const known = folders.get(path);
    if (known) return known;
    const [parent, name] = split(path.slice(0, -1));
    const folder = await (await folderAt(parent)).getDirectoryHandle(name);
    folders.set(path, folder);
    return folder;
  };
  return {
    name: root.name,
    isLive: true,
    async file(path) {
      const [parent, name] = split(path);
      return (await (await folderAt(parent)).getFileHandle(name)).getFile();
    },
    async list(path) {
      const folder = (await folderAt(path)) as FolderHandle & {
        values(): AsyncIterable<{ kind: string; name: string }>;
      };
      const names: string[] = [];
      for await (const { kind, name } of folder.values()) names.push(kind === 'directory' ? `${name}/` : name);
      return names;
    },
  };
}

function entryTree(root: DirectoryEntry): FileTree {
  return {
    name: root.name,
    isLive: true,
    file: (path) =>
      new Promise((resolve, reject) => root.getFile(path, {}, (entry) => entry.file(resolve, reject), reject)),
    async list(path) {
      const folder = await new Promise<DirectoryEntry>((resolve, reject) =>
        root.getDirectory(path.slice(0, -1), {}, resolve, reject),
      );
      const reader = folder.createReader();
      // Entries come in batches, and an empty one is the last.
      for (const names: string[] = []; ;) {
        const entries = await new Promise<FolderEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
        if (entries.length === 0) return names;
        for (const { isDirectory, name } of entries) names.push(isDirectory ? `${name}/` : name);
      }
    },
  };
}

function listTree(list: readonly FolderFile[]): FileTree {
  const files = new Map<string, FolderFile>();
  const folders = new Map<string, string[]>();
  const addName = (path: string): void => {
    const [parent] = split(path.slice(0, -1));
    if (folders.get(parent)?.push(path.slice(parent.length))) return;
    folders.set(parent, [path.slice(parent.length)]);
    if (parent !== '') addName(parent);
  };
  for (const file of list) {
    // Each path begins with the name of the chosen folder.
    const path = file.webkitRelativePath!.replace(/^[^/]*\//, '');
    files.set(path, file);
    addName(path);
  }
  return {
    name: list[0]!.webkitRelativePath!.split('/')[0]!,
    isLive: false,
    file: (path) => Promise.resolve(files.get(path)),
    list: (path) => Promise.resolve(folders.get(path) ?? []),
  };
}

/** Returns the folder, with its slash, and the name in it. */
function split(path: string): [string, string] {
  const at = path.lastIndexOf('/') + 1;
  return [path.slice(0, at), path.slice(at)];
}
