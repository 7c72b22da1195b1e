import { loadPeer, runTask } from './tasks.js';

interface Repository {
  readonly primitives: {
    readBlob(id: string, options: object): Promise<{ content: Uint8Array }>;
    streamBlob(id: string, options: object): Promise<AsyncIterable<Uint8Array>>;
    writeObject(object: object): Promise<string>;
  };
  log(options: object): Promise<{ id: string }[]>;
  diff(options: object): Promise<{ changes: { path?: string; newPath?: string; oldPath?: string }[] }>;
  blame(path: string): Promise<{ lines: { commit: string; sourceLine: number }[] }>;
  clone(options: object): Promise<unknown>;
  dispose(): Promise<void>;
}

const tsgit = loadPeer('@scolladon/tsgit') as { openRepository(options: object): Promise<Repository> };
if (process.argv[2] === 'clone') {
  const config = {
    allowInsecure: true,
    allowPrivateNetworks: true,
    dnsResolver: (host: string) => Promise.resolve([host]),
  };
  const target = await tsgit.openRepository({ cwd: process.cwd(), allowInsecureHttp: true, config });
  await target.clone({ url: process.argv[3], bare: true });
  process.exit();
}
const repository = await tsgit.openRepository({ gitDir: process.cwd() });
const { primitives } = repository;

// Neither git nor gitdb-ts hashes what it reads here.
const options = { verifyHash: false };
await runTask({
  read: async (id) => ({ type: 'blob', data: (await primitives.readBlob(id, options)).content }),
  log: async (limit) => (await repository.log({ limit })).map(({ id }) => id),
  async changedPaths(from, to) {
    const { changes } = await repository.diff({ from, to, recursive: true, detectRenames: false });
    return changes.map(({ path, newPath, oldPath }) => (path ?? newPath ?? oldPath)!);
  },
  blame: async (path) => (await repository.blame(path)).lines,
  stream: (id) => primitives.streamBlob(id, options),
  store: (content) => primitives.writeObject({ type: 'blob', id: '', content }),
});
await repository.dispose();
