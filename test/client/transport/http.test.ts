import assert from 'node:assert/strict';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { inspect } from 'node:util';
import { clone, fetch, listRemote, push } from '../../../lib/client/index.js';
import { serve, stopServers } from '../../server/support.js';
import { tempFolder } from '../../support/temp.js';
import { copyOf, env, forward, listen, makeOrigin, stopBackends } from '../support.js';

const basic = (pair) => `Basic ${Buffer.from(pair).toString('base64')}`;

describe('the HTTP transport', () => {
  let sample, backend, seen;
  /** A server in front of the repository. `handle` returns true if it has answered. */
  const front = (handle) =>
    listen(
      http.createServer((request, response) => {
        seen.push(request);
        if (!handle(request, response))
          forward(request, response, backend, request.url.replace(/^.*(?=\/(info|git-))/, ''));
      }),
    );
  const guarded = (expected) =>
    front(({ headers }, response) => headers.authorization !== expected && response.writeHead(401).end());
  const list = async (url, options) => (await listRemote(url, { ...options, env: { ...env, ...options?.env } })).length;
  const file = (name, text) => {
    const folder = tempFolder();
    fs.writeFileSync(path.join(folder, name), text, { mode: 0o755 });
    return path.join(folder, name);
  };

  before(() => (sample = makeOrigin()));
  beforeEach(async () => {
    seen = [];
    backend = (await serve(sample)).url;
  });
  afterEach(() => (stopBackends(), stopServers()));

  it('takes credentials from the URL, a callback, .netrc, askpass and a header in the config', async () => {
    const url = await guarded(basic('ann:p@ss w#rd'));
    assert.equal(await list(url.replace('//', '//ann:p%40ss%20w%23rd@')), 7);
    const credentials = (request) => (
      assert.deepEqual(request, { url: `${url}/`, username: 'ann' }),
      { username: 'ann', password: 'p@ss w#rd' }
    );
    assert.equal(await list(url.replace('//', '//ann@'), { credentials }), 7);
    const netrc =
      '# mine\r\nmachine other login x password y\r\nmacdef m\nmachine 127.0.0.1 password no\n\nmachine 127.0.0.1\r\n login ann password "p@ss w#rd"\r\n';
    assert.equal(await list(url, { env: { HOME: path.dirname(file('.netrc', `\ufeff${netrc}`)) } }), 7);
    const utf16 = Buffer.from(`\ufeff${netrc}`, 'utf16le');
    assert.equal(await list(url, { env: { HOME: path.dirname(file('_netrc', utf16)) } }), 7);
    const askpass = file('ask', '#!/bin/sh\ncase $1 in User*) echo ann;; *) echo "p@ss w#rd";; esac\n');
    assert.equal(await list(url, { env: { GIT_ASKPASS: askpass } }), 7);
    const config = file(
      'config',
      `[http "${url}"]\nextraHeader = AUTHORIZATION: ${basic('ann:p@ss w#rd')}\n[http "http://other"]\nextraHeader = Authorization: no`,
    );
    assert.equal(await list(url, { env: { GIT_CONFIG_GLOBAL: config } }), 7);
    assert.equal(await list(await guarded('Bearer t0ken'), { credentials: () => ({ token: 't0ken' }) }), 7);
  });

  it('keeps credentials out of errors, and out of the config', async () => {
    const url = await guarded(basic('ann:s3cret'));
    const echo = await front(({ headers }, response) =>
      response.writeHead(403, { 'Content-Type': 'text/plain' }).end(`no: ${headers.authorization} s3cret`),
    );
    for (const wrong of [
      url.replace('//', '//bob:s3cret@'),
      echo.replace('//', '//ann:s3cret@'),
      `${echo}?token=s3cret`,
      'https://ann:s3cret/x@example.com/',
      'ssh://ann:s3cret@example.com/x',
    ]) {
      const error = await list(wrong).catch((thrown) => thrown);
      assert.match(error.code, /^ERR_/);
      assert.doesNotMatch(inspect(error, { depth: 9 }), /s3cret|YW5uOnMzY3JldA/);
    }
    await using repo = await clone(url.replace('//', '//ann:s3cret@'), tempFolder(), { env });
    assert.equal(repo.layout.config.getString('remote.origin.url'), `${url}/`);
  });

  it('sends a query, and writes it nowhere', async () => {
    const url = `${await front(() => false)}/x?token=s3cret`;
    await using repo = await clone(url, tempFolder(), { env });
    await fetch(repo, url, { env });
    assert.ok(seen.every((request) => request.url.includes('token=s3cret')));
    for (const name of ['config', 'FETCH_HEAD'])
      assert.match(fs.readFileSync(path.join(repo.layout.gitDir, name), 'utf8'), /^[^?]*\/x\n[^?]*$/);
  });

  it('follows redirects, with credentials only on the same host', async () => {
    const target = await guarded(basic('ann:pw'));
    const redirect = (to) => (request, response) =>
      request.url.startsWith('/old/') &&
      response.writeHead(301, { Location: to + request.url.slice('/old'.length) }).end();
    const same = await front(
      (request, response) =>
        redirect('/new')(request, response) || (!request.headers.authorization && response.writeHead(401).end()),
    );
    assert.equal(await list(`${same.replace('//', '//ann:pw@')}/old`), 7);
    const other = await front(redirect(target));
    seen = [];
    const config = file('config', '[http]\nextraHeader = X-Token: pw');
    const options = { credentials: () => ({ username: 'ann', password: 'pw' }), env: { GIT_CONFIG_GLOBAL: config } };
    await assert.rejects(list(`${other.replace('//', '//ann:pw@')}/old`, options), {
      reason: 'unauthorized',
      message: /another host/,
    });
    assert.deepEqual(
      seen.slice(1).map(({ headers }) => [headers.authorization, headers['x-token']]),
      [[undefined, undefined]],
    );
    await assert.rejects(list(`${await front(redirect('/old'))}/old`), /redirects/);
  });

  it('names the cause of a refusal', async () => {
    const answering = (status, headers, body) => front((_, response) => response.writeHead(status, headers).end(body));
    const cases = [
      [401, {}, '', 'unauthorized', /needs credentials/],
      [403, { 'Content-Type': 'text/plain' }, 'no \x1b[2Jentry\nmore', 'unauthorized', /403: no \\u001b\[2Jentry\)/],
      [404, {}, '', 'not-found', /no repository/],
      [200, { 'Content-Type': 'text/html' }, '<form>', 'protocol', /login page/],
      [302, { Location: '/login?token=x' }, '', 'protocol', /\/login, .*login page/],
      [200, { 'Content-Type': 'text/plain' }, '', 'protocol', /dumb HTTP/],
      [200, { 'Content-Type': 'application/x-git-upload-pack-advertisement' }, '000cERR away', 'refused', /says: away/],
    ];
    for (const [status, headers, body, reason, message] of cases) {
      await assert.rejects(list(await answering(status, headers, body)), { code: 'ERR_REMOTE', reason, message });
    }
  });

  it('times out on a stall, and stops at a signal', async () => {
    const controller = new AbortController();
    await assert.rejects(list(await front(() => true), { timeout: 20 }), { reason: 'timeout' });
    await assert.rejects(list(await front(() => (controller.abort(), true)), { signal: controller.signal }), {
      name: 'AbortError',
    });
  });

  it('stops at a signal while it waits for credentials', async () => {
    const controller = new AbortController();
    const credentials = () => new Promise(() => controller.abort());
    await assert.rejects(list(await guarded('x'), { credentials, signal: controller.signal }), { name: 'AbortError' });
  });

  it('repeats a read, and never a push', async () => {
    assert.equal(await list(await front((request, response) => seen.length === 1 && response.writeHead(503).end())), 7);
    await using repo = await clone(sample, tempFolder(), { env });
    backend = (await serve(copyOf(sample))).url;
    const url = await front((request) => request.method === 'POST' && request.socket.destroy());
    seen = [];
    await assert.rejects(push(repo, url, { env, refspecs: ['main:new'] }), { reason: 'unreachable' });
    assert.deepEqual(
      seen.map(({ method }) => method),
      ['GET', 'POST'],
    );
  });

  it('sends a push again with credentials if only then they are asked for', async () => {
    await using repo = await clone(sample, tempFolder(), { env });
    backend = (await serve(copyOf(sample))).url;
    const url = await front(
      ({ method, headers }, response) => method === 'POST' && !headers.authorization && response.writeHead(401).end(),
    );
    for (const [name, fetch] of [
      ['a', undefined],
      ['b', globalThis.fetch],
    ]) {
      const { refs } = await push(repo, url, {
        env,
        fetch,
        refspecs: [`main:${name}`],
        credentials: () => ({ token: 't' }),
      });
      assert.equal(refs[0].status, 'created');
    }
  });

  it("goes through the environment's proxy, or the caller's fetch", async () => {
    const proxy = (await front(() => false)).replace('//', '//u:p@');
    assert.equal(await list('http://git.invalid/x', { env: { http_proxy: proxy } }), 7);
    assert.deepEqual(
      [seen[0].url, seen[0].headers['proxy-authorization']],
      ['http://git.invalid/x/info/refs?service=git-upload-pack', basic('u:p')],
    );
    seen = [];
    for (const no_proxy of ['a.b, 127.0.0.1', '127.0.0.0/8', '*'])
      assert.equal(await list(backend, { env: { http_proxy: proxy, no_proxy } }), 7);
    assert.equal(seen.length, 0);
    const fetch = (url, init) => globalThis.fetch(url.replace('https://git.invalid', backend), init);
    assert.equal(await list('https://git.invalid', { fetch }), 7);
  });

  it('obeys protocol.allow', async () => {
    await assert.rejects(list(backend, { env: { GIT_ALLOW_PROTOCOL: 'https:ssh' } }), /GIT_ALLOW_PROTOCOL/);
    await assert.rejects(
      list(sample, { env: { GIT_CONFIG_GLOBAL: file('config', '[protocol "file"]\nallow = never') } }),
      /protocol.file.allow/,
    );
  });
});
