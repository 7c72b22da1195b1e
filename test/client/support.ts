import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { copy, initRepository, verify } from '../../lib/index.js';
import { serve } from '../server/support.js';
import { git, gitEnv, initRepository as gitInit } from '../support/git.js';
import { tempFolder } from '../support/temp.js';

const servers = [];

/** For `after` or `afterEach`. */
export function stopBackends() {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
}

/** Serves one repository through `git http-backend`. `traffic` counts requests, and bytes each way. */
export async function serveBackend(folder, settings = {}) {
  const traffic = { requests: 0, received: 0, sent: 0 };
  const all = {
    'http.receivepack': true,
    'uploadpack.allowFilter': true,
    'core.fsync': 'none',
    'receive.autogc': false,
  };
  const flags = Object.entries({ ...all, ...settings }).flatMap(([key, value]) => ['-c', `${key}=${value}`]);
  const server = http.createServer((request, response) => {
    const [target, query = ''] = request.url.split('?');
    const env = {
      ...gitEnv,
      ...{
        GIT_PROJECT_ROOT: path.dirname(folder),
        GIT_HTTP_EXPORT_ALL: '1',
        PATH_INFO: `/${path.basename(folder)}${target}`,
      },
      ...{ REQUEST_METHOD: request.method, QUERY_STRING: query, CONTENT_TYPE: request.headers['content-type'] },
      ...{ HTTP_CONTENT_ENCODING: request.headers['content-encoding'], GIT_PROTOCOL: request.headers['git-protocol'] },
    };
    const child = spawn('git', [...flags, 'http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] });
    traffic.requests++;
    request.on('data', (chunk) => (traffic.received += chunk.length));
    request.pipe(child.stdin).on('error', () => {});
    response.on('close', () => child.stdout.destroy());
    let head = Buffer.alloc(0);
    child.stdout.on('data', function readHead(chunk) {
      const end = (head = Buffer.concat([head, chunk])).indexOf('\r\n\r\n');
      if (end < 0) return;
      const headers = Object.fromEntries(
        head
          .toString('latin1', 0, end)
          .split('\r\n')
          .map((line) => line.split(': ')),
      );
      response.writeHead(parseInt(headers.Status ?? '200'), headers).write(head.subarray(end + 4));
      traffic.sent += head.length - end - 4;
      child.stdout
        .off('data', readHead)
        .on('data', (more) => (traffic.sent += more.length))
        .pipe(response);
    });
  });
  return { url: await listen(server), traffic };
}

/** Starts an HTTP server that `stopBackends` stops, and returns its URL. */
export async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  servers.push(server);
  return `http://127.0.0.1:${server.address().port}`;
}

/** Passes a request on to another server, as a reverse proxy does. */
export function forward(request, response, url, path = request.url) {
  const headers = { ...request.headers, host: new URL(url).host };
  const onward = http.request(url + path, { method: request.method, headers, agent: false }, (answer) => {
    answer.pipe(response.writeHead(answer.statusCode, answer.headers));
  });
  request.pipe(onward).on('error', () => response.destroy());
}

/** Stands in for `ssh`: runs the remote command, its last argument, on this machine. */
export const FAKE_SSH = 'f() { for last; do :; done; exec sh -c "git ${last#git-}"; }; f';

/** Each gives `{ url }` for a bare repository. */
export const SERVERS = {
  'git http-backend': serveBackend,
  'our server': (folder) => serve(folder),
  'git over a pipe': (folder) => ({ url: `example.com:${folder}` }),
  'a local path': (folder) => ({ url: folder }),
};

/** Keeps the user's settings and proxies out of a test. */
export const env = {
  GIT_CONFIG_GLOBAL: gitEnv.GIT_CONFIG_GLOBAL,
  GIT_CONFIG_NOSYSTEM: '1',
  PATH: process.env.PATH,
  GIT_SSH_COMMAND: FAKE_SSH,
};

let clock = 1_700_000_000;

/** Adds commits to a ref of a bare repository, each of which changes one file. Returns the last one's id. */
export function addCommits(folder, ref, count, from) {
  let script = '';
  for (let at = 0; at < count; at++) {
    const text = `${ref} ${clock}\n`;
    script += `commit ${ref}\ncommitter C <c@example.com> ${clock++} +0000\ndata 0\n`;
    if (at === 0 && from) script += `from ${from}^0\n`;
    script += `M 644 inline src/${at % 3}.txt\ndata ${text.length}\n${text}\n`;
  }
  git(folder, ['fast-import', '--quiet', '--force'], { input: script });
  return git(folder, ['rev-parse', ref]);
}

/** A bare repository with `main`, `topic`, a ref outside the branches, and tags of each kind. */
export function makeOrigin(objectFormat = 'sha1') {
  const folder = gitInit({ bare: true, objectFormat });
  addCommits(folder, 'refs/heads/main', 6);
  addCommits(folder, 'refs/heads/topic', 2, 'main~3');
  addCommits(folder, 'refs/pull/1/head', 1, 'main');
  git(folder, ['tag', '-am', 'one', 'v1', 'main~4']);
  git(folder, ['tag', 'light', 'main']);
  git(folder, ['tag', '-am', 'topic', 'on-topic', 'topic']);
  return folder;
}

export function copyOf(folder) {
  const copied = tempFolder();
  fs.cpSync(folder, copied, { recursive: true });
  return copied;
}

/** The status of each ref that changed or was rejected, by name. */
export const statuses = ({ refs }) =>
  Object.fromEntries(refs.filter(({ status }) => status !== 'unchanged').map(({ name, status }) => [name, status]));

export async function listRefs(repo) {
  const lines = [];
  for await (const { name, hexsha } of repo.refs.list()) lines.push(`${hexsha} ${name}`);
  return lines.join('\n');
}

export const gitRefs = (folder, ...prefixes) =>
  git(folder, ['for-each-ref', '--format=%(objectname) %(refname)', ...prefixes]);

/** Runs `git fsck --full` on a repository in any store, and returns a folder in which git can read it. */
export async function fsck(repo) {
  let folder = repo.layout?.gitDir;
  if (!folder) {
    assert.deepEqual((await verify(repo)).faults, []);
    const target = await initRepository((folder = tempFolder()), { objectFormat: repo.objects.objectFormat });
    assert.deepEqual((await copy(repo, target).finally(() => target.close())).refused, []);
  }
  git(folder, ['fsck', '--full', '--no-dangling']);
  return folder;
}
