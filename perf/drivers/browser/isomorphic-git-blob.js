import { Buffer } from 'buffer';
import { readBlob } from 'isomorphic-git';

globalThis.Buffer = Buffer;

export async function* chunksOf(files, oid) {
  const byPath = new Map([...files].map((file) => [file.webkitRelativePath.replace(/^[^/]*/, '/repo'), file]));
  const missing = () => Promise.reject(Object.assign(new Error('no such file'), { code: 'ENOENT' }));
  const under = (folder) => [...byPath.keys()].filter((path) => path.startsWith(`${folder}/`));
  const stat = async (path) =>
    byPath.has(path) || under(path).length > 0
      ? { isFile: () => byPath.has(path), isDirectory: () => !byPath.has(path) }
      : missing();
  const promises = {
    ...Object.fromEntries(
      ['writeFile', 'unlink', 'mkdir', 'rmdir', 'readlink', 'symlink'].map((name) => [name, missing]),
    ),
    stat,
    lstat: stat,
    readdir: async (folder) => [...new Set(under(folder).map((path) => path.slice(folder.length + 1).split('/')[0]))],
    readFile: async (path, options) =>
      byPath.get(path)?.[(options?.encoding ?? options === 'utf8') ? 'text' : 'bytes']() ?? missing(),
  };
  yield (await readBlob({ fs: { promises }, gitdir: '/repo', oid })).blob;
}
