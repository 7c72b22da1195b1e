import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import { initRepository } from '../../lib/index.js';
import { createHandler } from '../../lib/server/index.js';
import { startGitdb } from '../support/cli.js';
import { git, gitEnv } from '../support/git.js';
import { tempFolder } from '../support/temp.js';

export const ZERO = '0'.repeat(40);

/** Makes a new location of each kind. */
export const STORES = {
  folder: () => path.join(tempFolder(), 'served.git'),
  sqlite: () => path.join(tempFolder(), 'served.db'),
  bucket: () => `bucket:${tempFolder()}`,
};

/** The folder that holds all of a store's files. */
export const folderOf = (location) => location.replace(/^bucket:|^memory:\/\/\w+|served.db$/, '');

/** As `tryGit`, without blocking a server in this process. The output is text. */
export function tryRemote(cwd, args, env = {}) {
  const settings = ['-c', 'gc.auto=0', '-c', 'maintenance.auto=false', '-c', 'core.fsync=none'];
  const options = {
    cwd,
    maxBuffer: 2 ** 30,
    env: { ...gitEnv, GIT_TERMINAL_PROMPT: '0', GIT_TEMPLATE_DIR: '', no_proxy: '127.0.0.1', ...env },
  };
  return new Promise((resolve) => {
    execFile('git', [...settings, ...args], options, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
  });
}

export async function remote(cwd, args, env) {
  const result = await tryRemote(cwd, args, env);
  assert.equal(result.status, 0, `git ${args.join(' ')}: ${result.stderr}`);
  return result;
}

export async function assertRefused(cwd, args, reason, env) {
  const { status, stderr } = await tryRemote(cwd, args, env);
  assert.match(stderr, reason);
  assert.notEqual(status, 0);
}

export async function clone(url, ...flags) {
  const folder = tempFolder();
  await remote(folder, ['clone', '-q', ...flags, url, '.']);
  return folder;
}

export const fsck = (folder) => git(folder, ['fsck', '--full', '--no-dangling']);
export const refsOf = (folder) => git(folder, ['for-each-ref']);

export async function until(isSo) {
  for (let tries = 0; !(await isSo()); tries++) {
    assert.ok(tries < 4000, `it never came about that ${isSo}`);
    await setTimeout(5);
  }
}

const cleanUps = [];

/** For `afterEach` or `after`. */
export async function stopServers() {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
}

/** Serves a location in this process, open to pushes unless the options say otherwise. */
export async function serve(location, options = {}, mount = (handler) => handler) {
  const records = [];
  const log = (record) => records.push(record);
  const handler = createHandler({ open: () => location, authorize: () => true, log, ...options });
  const server = http.createServer(mount(handler));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => {
    server.close().closeAllConnections();
    return handler.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, location, records, handler };
}

/** Serves a new repository, into which `source` has been pushed if it is given. */
export async function serveNew(store, source, { objectFormat, ...options } = {}) {
  const location = STORES[store]();
  await (await initRepository(location, { objectFormat })).close();
  const server = await serve(location, options);
  if (source) await remote(source, ['push', '-q', '--mirror', server.url]);
  return server;
}

/** Git's own answers to fetches, over HTTP too, since its client does not behave alike on every transport. */
export async function serveWithGit(folder) {
  const server = http.createServer((request, response) => {
    const { 'git-protocol': protocol = '', 'content-encoding': encoding } = request.headers;
    const isDiscovery = request.method === 'GET';
    const args = ['upload-pack', '--stateless-rpc', ...(isDiscovery ? ['--advertise-refs'] : []), folder];
    const child = spawn('git', args, { env: { ...gitEnv, GIT_PROTOCOL: protocol }, stdio: ['pipe', 'pipe', 'ignore'] });
    response.setHeader('Content-Type', `application/x-git-upload-pack-${isDiscovery ? 'advertisement' : 'result'}`);
    if (isDiscovery && !protocol) response.write(packets('# service=git-upload-pack', 0));
    (encoding ? request.pipe(createGunzip()) : request).pipe(child.stdin).on('error', () => {});
    child.stdout.pipe(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Starts `gitdb serve` on a free port. */
export async function serveCommand(args, env) {
  const child = startGitdb(tempFolder(), ['serve', '--port', '0', ...args], { env: { GITDB_TOKEN: '', ...env } });
  const exited = once(child, 'close');
  const server = { child, exited, log: '' };
  child.stderr.on('data', (chunk) => (server.log += chunk));
  cleanUps.push(() => child.kill('SIGKILL') && exited);
  const [line] = await Promise.race([once(child.stdout, 'data'), exited.then(() => assert.fail(server.log))]);
  return Object.assign(server, { url: String(line).trim().replace(/\/$/, '') });
}

/** Packets: a number is a special one, a string is a line, and bytes go as they are. */
export function packets(...items) {
  const hex = (length) => length.toString(16).padStart(4, '0');
  const encode = (item) => (typeof item === 'number' ? hex(item) : `${hex(Buffer.byteLength(item) + 5)}${item}\n`);
  return Buffer.concat(items.map((item) => (Buffer.isBuffer(item) ? item : Buffer.from(encode(item)))));
}

/** A request with git's headers, whose body is still to be written. */
export function openRequest(url, target, headers = {}, method = target.includes('/info/refs') ? 'GET' : 'POST') {
  const type = { 'Content-Type': `application/x-${target.split('/').at(-1)}-request` };
  const request = http.request(url, { path: target, method, agent: false, headers: { ...type, ...headers } });
  return request.on('error', () => {});
}

/** As `openRequest`. `answer` resolves to `{ status, headers, body, text }`, or `{ error }`. */
export function begin(...details) {
  const request = openRequest(...details);
  const answer = once(request, 'response')
    .then(async ([response]) => {
      const body = await buffer(response);
      return { status: response.statusCode, headers: response.headers, body, text: body.toString('latin1') };
    })
    .catch((error) => ({ error }));
  return { request, answer };
}

export function send(url, target, body, headers, method) {
  const { request, answer } = begin(url, target, headers, method);
  request.end(body);
  return answer;
}

export const discover = (url, name = '', headers = {}) =>
  send(url, `${name}/info/refs?service=git-upload-pack`, undefined, headers);

export const fetchV2 = (url, ...lines) =>
  send(url, '/git-upload-pack', packets('command=fetch', 1, ...lines, 0), { 'Git-Protocol': 'version=2' });

/** The body of a push. Each command is `before after name`. */
export const pushBody = ([first, ...others], pack = Buffer.alloc(0), capabilities = '') =>
  packets(`${first}\0report-status ${capabilities}`, ...others, 0, pack);

export const pushRaw = async (url, ...parts) => (await send(url, '/git-receive-pack', pushBody(...parts))).text;
