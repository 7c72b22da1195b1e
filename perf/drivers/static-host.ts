// Prints one file at HEAD of a repository on a static host.
import { loadPeer } from './tasks.js';

const [library, url, filepath] = process.argv.slice(2) as [string, string, string];

async function withGitdb(): Promise<Uint8Array> {
  const repo = await (await import('gitdb-ts/browser')).openHttp(url);
  return (await repo.objects.read(await repo.resolve(`HEAD:${filepath}`))).data;
}

/** It cannot read a static host by itself, so it gets the thinnest file system that makes it work. */
async function withIsomorphicGit(): Promise<Uint8Array> {
  const git = loadPeer('isomorphic-git') as {
    resolveRef(options: object): Promise<string>;
    readBlob(options: object): Promise<{ blob: Uint8Array }>;
  };
  const refuse = (): Promise<never> => Promise.reject(Object.assign(new Error('missing'), { code: 'ENOENT' }));
  const fetchFile = async (file = ''): Promise<Buffer> => {
    const response = file.startsWith('/') ? await fetch(url + file) : undefined;
    return response?.ok ? Buffer.from(await response.arrayBuffer()) : refuse();
  };
  const promises = {
    ...Object.fromEntries(
      'writeFile unlink mkdir rmdir lstat readlink symlink'.split(' ').map((name) => [name, refuse]),
    ),
    stat: () => Promise.resolve({ isDirectory: () => true, isFile: () => false }),
    readFile: (file: string, options?: { encoding?: string }) =>
      fetchFile(file).then((bytes) => (options?.encoding ? bytes.toString() : bytes)),
    readdir: async () =>
      String(await fetchFile('/objects/info/packs'))
        .match(/pack-\w+/g)
        ?.map((name) => `${name}.idx`) ?? [],
  };
  const shared = { fs: { promises }, gitdir: '/', cache: {} };
  return (await git.readBlob({ ...shared, oid: await git.resolveRef({ ...shared, ref: 'HEAD' }), filepath })).blob;
}

process.stdout.write(await (library === 'gitdb-ts' ? withGitdb() : withIsomorphicGit()));
