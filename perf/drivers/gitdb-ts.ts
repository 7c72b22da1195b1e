import { diffTrees, GitDB, IStream } from 'gitdb-ts';
import { runTask } from './tasks.js';

const db = await GitDB.open('.');
await runTask({
  read: (id) => db.read(id),
  stream: async (id) => (await db.stream(id)).stream,
  async changedPaths(before, after) {
    const paths: string[] = [];
    for await (const { path } of diffTrees({ objects: db }, before, after)) paths.push(path);
    return paths;
  },
  store: async (data) => (await db.store(new IStream('blob', data.length, data))).hexsha,
});
await db.close();
