// What a browser makes of a folder, over a real one. As there, a `File` cannot be read once its file has changed.
import fs from 'node:fs';
import path from 'node:path';
import { filesUnder } from '../../support/contract/store-sample.js';

const versionOf = (file) => {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  return stats && `${stats.size} ${stats.mtimeMs}`;
};

function fileAt(file, webkitRelativePath = '') {
  const [{ size, mtimeMs: lastModified }, version] = [fs.statSync(file), versionOf(file)];
  const read = async (start, end) => {
    if (versionOf(file) !== version)
      throw new DOMException('changed', versionOf(file) ? 'NotReadableError' : 'NotFoundError');
    return new Uint8Array(fs.readFileSync(file).subarray(start, end)).buffer;
  };
  return { size, lastModified, webkitRelativePath, slice: (start, end) => ({ arrayBuffer: () => read(start, end) }) };
}

async function existing(file, isFolder) {
  const stats = fs.existsSync(file) && fs.statSync(file);
  if (!stats) throw new DOMException('missing', 'NotFoundError');
  if (stats.isDirectory() !== isFolder) throw new DOMException('another kind', 'TypeMismatchError');
  return file;
}

const entriesIn = (folder) =>
  fs
    .readdirSync(folder, { withFileTypes: true })
    .map((entry) => ({ name: entry.name, isDirectory: entry.isDirectory() }));

export function handleOf(folder) {
  return {
    kind: 'directory',
    name: path.basename(folder),
    getDirectoryHandle: async (name) => handleOf(await existing(path.join(folder, name), true)),
    getFileHandle: (name) =>
      existing(path.join(folder, name), false).then((file) => ({ getFile: async () => fileAt(file) })),
    async *values() {
      for (const { name, isDirectory } of entriesIn(await existing(folder, true)))
        yield { name, kind: isDirectory ? 'directory' : 'file' };
    },
  };
}

export function entryOf(folder) {
  return {
    isDirectory: true,
    name: path.basename(folder),
    getFile: (name, _, resolve, reject) =>
      existing(path.join(folder, name), false).then((file) => resolve({ file: (use) => use(fileAt(file)) }), reject),
    getDirectory: (name, _, resolve, reject) =>
      existing(path.join(folder, name), true).then((found) => resolve(entryOf(found)), reject),
    createReader() {
      const entries = entriesIn(folder);
      return { readEntries: (resolve) => resolve(entries.splice(0, 2)) };
    },
  };
}

export function fileListOf(folder) {
  const files = filesUnder(folder).map((name) =>
    fileAt(path.join(folder, name), [path.basename(folder), ...name.split(path.sep)].join('/')),
  );
  return { ...files, length: files.length };
}
