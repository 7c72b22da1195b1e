import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import path from 'node:path';
import { ourLibrary } from '../contestants.js';
import { git, gitAll } from '../git.js';
import { peers } from '../peers.js';
import type { Contestant, Workload } from '../workload.js';

interface StaticHost {
  readonly url: string;
  /** The traffic since the last call: both directions, headers included. */
  takeTraffic(): { bytes: number; requests: number };
}

/** Serves a folder with ranges and without compression, until the harness exits. */
async function serveFiles(folder: string): Promise<StaticHost> {
  const sockets: Socket[] = [];
  let requests = 0;
  const server = http.createServer(({ url = '', headers }, response) => {
    requests++;
    const file = path.join(folder, path.posix.normalize(url.split('?')[0]!));
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile()) return void response.writeHead(404).end();
    const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? '') ?? [];
    const [start, end] = [Number(first ?? 0), Math.min(Number(last ?? Infinity), stats.size - 1)];
    if (first) response.writeHead(206, { 'content-range': `bytes ${start}-${end}/${stats.size}` });
    fs.createReadStream(file, first ? { start, end } : {}).pipe(response);
  });
  server.on('connection', (socket) => sockets.push(socket));
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    takeTraffic() {
      const bytes = sockets.splice(0).reduce((sum, socket) => sum + socket.bytesRead + socket.bytesWritten, 0);
      const traffic = { bytes, requests };
      requests = 0;
      return traffic;
    },
  };
}

export default {
  name: 'static-host',
  group: 'static-host',
  title: 'Open a repository on a static host, and read one file at HEAD (isomorphic-git with a file system over fetch)',
  targets: { bytes: 2e6 },
  async prepare({ repository, folder }) {
    const gitDir = path.join(folder, 'site');
    fs.mkdirSync(gitDir);
    (await repository()).copyTo(gitDir);
    git(gitDir, 'update-server-info');
    const files = await gitAll(gitDir, ['-c', 'core.quotePath=false', 'ls-tree', '-r', '--name-only', 'HEAD']);
    const plain = files.filter((name) => !name.startsWith('"'));
    const file = plain[Math.floor(plain.length / 2)]!;
    const host = await serveFiles(gitDir);
    const run = (library: string): Contestant => ourLibrary('static-host', [library, host.url, file], {});
    const peer = peers(['stream'], {}).find(({ name }) => name === 'isomorphic-git')!;
    return {
      contestants: [run('gitdb-ts'), 'missing' in peer.command ? peer : { ...peer, command: run(peer.name).command }],
      expected: git(gitDir, 'rev-parse', `HEAD:${file}`),
      beforeRun: () => void host.takeTraffic(),
      async answer(output) {
        const id = await gitAll(gitDir, ['hash-object', '--stdin'], await output.toArray());
        const { bytes, requests } = host.takeTraffic();
        return { digest: id.join(), sizes: { moved: bytes }, counts: { requests } };
      },
    };
  },
} satisfies Workload;
