import fs from 'node:fs';
import { loadPeer, runTask } from './tasks.js';

const git = loadPeer('isomorphic-git') as {
  readObject(options: object): Promise<{ type: string; object: Uint8Array }>;
  log(options: object): Promise<{ oid: string }[]>;
  writeBlob(options: object): Promise<string>;
};

// Without one cache for all calls, each would load the pack again.
const shared = { fs, gitdir: process.cwd(), cache: {} };
await runTask({
  async read(oid) {
    const { type, object } = await git.readObject({ ...shared, oid, format: 'content' });
    return { type, data: object };
  },
  // With skewed dates, it lists some commits more than once.
  log: async (depth) => [...new Set((await git.log({ ...shared, depth })).map(({ oid }) => oid))],
  store: (blob) => git.writeBlob({ ...shared, blob }),
});
