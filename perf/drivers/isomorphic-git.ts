import fs from 'node:fs';
import { loadPeer, runTask } from './tasks.js';

interface WalkerEntry {
  oid(): Promise<string>;
  mode(): Promise<number>;
}

const TREE_MODE = 0o40000;

const git = loadPeer('isomorphic-git') as {
  readObject(options: object): Promise<{ type: string; object: Uint8Array }>;
  log(options: object): Promise<{ oid: string }[]>;
  walk(options: object): Promise<unknown>;
  TREE(options: { ref: string }): unknown;
  clone(options: object): Promise<void>;
  writeBlob(options: object): Promise<string>;
};

// Without one cache for all calls, each would load the pack again.
const shared = { fs, gitdir: process.cwd(), cache: {} };
if (process.argv[2] === 'clone') {
  const http = loadPeer('isomorphic-git/http/node');
  await git.clone({ ...shared, http, dir: process.cwd(), url: process.argv[3], noCheckout: true });
  process.exit();
}
await runTask({
  async read(oid) {
    const { type, object } = await git.readObject({ ...shared, oid, format: 'content' });
    return { type, data: object };
  },
  log: async (depth) => (await git.log({ ...shared, depth })).map(({ oid }) => oid),
  async changedPaths(...refs) {
    const paths: string[] = [];
    // Returning null keeps the walk out of a folder.
    const map = async (path: string, entries: (WalkerEntry | null)[]): Promise<null | undefined> => {
      const sides = await Promise.all(entries.map(async (entry) => entry && [await entry.mode(), await entry.oid()]));
      if (path !== '.' && String(sides[0]) === String(sides[1])) return null;
      if (sides.some((side) => side && side[0] !== TREE_MODE)) paths.push(path);
      return undefined;
    };
    await git.walk({ ...shared, trees: refs.map((ref) => git.TREE({ ref })), map });
    return paths;
  },
  store: (blob) => git.writeBlob({ ...shared, blob }),
});
