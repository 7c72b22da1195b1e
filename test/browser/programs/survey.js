// Runs in a page or a worker: reads a repository in every way, and returns the answers in the form that git prints.
import * as gitdb from '/dist/browser/index.js';

const hex = (bytes) => Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, '0')).join('');
const bytesOf = (stream) => new Response(stream).arrayBuffer();
const digest = async (parts) => hex(await crypto.subtle.digest('SHA-256', await new Blob(parts).arrayBuffer()));

async function each(items, format) {
  const lines = [];
  for await (const item of items) lines.push(await format(item));
  return lines;
}

export async function survey({ url, folder, ranges }) {
  // So little memory that the large blob is streamed, and its deltas find no room to keep the base.
  const options = { memory: 16 * 2 ** 20, verify: true };
  const repo = await (url ? gitdb.openHttp(url, options) : gitdb.openFolder(folder, options));
  const { objects, refs } = repo;
  const describe = async (object) =>
    `${object.hexsha} ${object.type} ${object.size} ${await digest([object.data ?? (await bytesOf(object.stream))])}`;
  const reachable = await each(gitdb.walkTree(repo, 'HEAD'), ({ hexsha }) => hexsha);
  const versions = await Promise.all(['HEAD:large', 'v1:large'].map((name) => repo.resolve(name)));

  const answers = {
    refs: await each(refs.list(), ({ name, hexsha }) => `${hexsha} ${name}`),
    resolved: await Promise.all(['HEAD', 'v1^{}', 'main~2:text.txt', 'HEAD^2'].map((name) => repo.resolve(name))),
    read: await each(reachable, async (id) => describe(await objects.read(id))),
    readMany: await each(objects.readMany(reachable), describe),
    streamed: await each(versions, async (id) => describe(await objects.stream(id))),
    ranges: await each(versions, (id) =>
      each(ranges, async (range) => digest([await bytesOf((await objects.stream(id, range)).stream)])),
    ),
    missing: await objects.read('1'.repeat(versions[0].length)).catch(({ name, code }) => `${name} ${code}`),
    commits: await each(gitdb.walkCommits(repo, { include: ['HEAD'] }), ({ hexsha }) => hexsha),
    ofPath: await each(gitdb.walkCommits(repo, { include: ['HEAD'], paths: ['./docs'] }), ({ hexsha }) => hexsha),
    mergeBase: await gitdb.mergeBase(repo, 'HEAD^1', 'HEAD^2'),
    lastModified: await each(
      gitdb.lastModified(repo, 'HEAD', { paths: ['docs'] }),
      (at) => `${at.commit.hexsha} ${at.path}`,
    ),
    changes: await each(
      gitdb.diffTrees(repo, 'v1', 'HEAD', { renames: true }),
      ({ status, path }) => `${status[0].toUpperCase()} ${path}`,
    ),
    patch: await new Blob(await each(gitdb.patch(repo, 'v1', 'HEAD', { paths: [':!large'] }), (chunk) => chunk)).text(),
    blame: (await gitdb.blame(repo, 'HEAD', 'text.txt')).flatMap(({ commit, author, lines }) =>
      lines.map((line) => `${commit.hexsha} ${author.name} ${line}`),
    ),
    grep: await each([/ne 1\d$/, 'café'], (pattern) =>
      each(
        gitdb.grep(repo, 'HEAD', pattern, { paths: [':!large'] }),
        ({ path, lineNumber, line }) => `HEAD:${path}:${lineNumber}:${line}`,
      ),
    ),
  };
  // A static host lists no folders, so it does not tell which loose objects it has.
  if (folder) answers.all = (await each(objects.scan(), describe)).sort();

  const memory = new gitdb.MemoryDB({ objectFormat: objects.objectFormat });
  answers.stored = await each([reachable[0], versions[0]], async (id) => {
    const { type, size, stream } = await objects.stream(id);
    return describe(await memory.read((await memory.store(new gitdb.IStream(type, size, stream))).hexsha));
  });
  await Promise.all([repo.close(), memory.close()]);
  return answers;
}
