import { spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { ENVIRONMENT } from './git.js';

/** Serves a repository through `git http-backend` until the harness exits, and returns its URL. */
export async function serveWithGit(gitDir: string): Promise<string> {
  const server = http.createServer(({ url = '', method, headers }, response) => {
    const [target, query = ''] = url.split('?');
    const env = {
      ...ENVIRONMENT,
      ...{ GIT_PROJECT_ROOT: path.dirname(gitDir), GIT_HTTP_EXPORT_ALL: '1', PATH_INFO: target, QUERY_STRING: query },
      ...{ REQUEST_METHOD: method, CONTENT_TYPE: headers['content-type'] },
      ...{ HTTP_CONTENT_ENCODING: headers['content-encoding'], GIT_PROTOCOL: headers['git-protocol']?.toString() },
    };
    const child = spawn('git', ['-c', 'http.receivepack=true', 'http-backend'], {
      env,
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    response.req.pipe(child.stdin).on('error', () => {});
    let head = Buffer.alloc(0);
    child.stdout.on('data', function readHead(chunk: Buffer) {
      const end = (head = Buffer.concat([head, chunk])).indexOf('\r\n\r\n');
      if (end < 0) return;
      const fields = head
        .toString('latin1', 0, end)
        .split('\r\n')
        .map((line) => line.split(': ') as [string, string]);
      response.writeHead(parseInt(new Map(fields).get('Status') ?? '200'), fields.flat()).write(head.subarray(end + 4));
      child.stdout.off('data', readHead).pipe(response);
    });
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/${path.basename(gitDir)}`;
}
