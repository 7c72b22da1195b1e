// It needs openssl, to make a certificate.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { pipeline } from 'node:stream';
import { clone, listRemote, push } from '../../../lib/client/index.js';
import { tempFolder } from '../../support/temp.js';
import { env, forward, fsck, listen, makeOrigin, serveBackend, stopBackends } from '../support.js';

describe('HTTPS', () => {
  let backend, url, trusting;
  before(async () => {
    const [key, cert] = ['key', 'cert'].map((name) => `${tempFolder()}/${name}.pem`);
    const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:git.invalid'];
    execFileSync(
      'openssl',
      ['req', '-x509', '-newkey', 'ed25519', '-nodes', '-keyout', key, '-out', cert, ...subject],
      { stdio: 'ignore' },
    );
    backend = (await serveBackend(makeOrigin())).url;
    const server = https.createServer(
      { key: fs.readFileSync(key), cert: fs.readFileSync(cert) },
      (request, response) => {
        if (request.url.startsWith('/down')) response.writeHead(302, { Location: `${backend}/info/refs` }).end();
        else forward(request, response, backend);
      },
    );
    url = (await listen(server)).replace('http', 'https');
    trusting = { ...env, GIT_SSL_CAINFO: cert };
  });
  after(stopBackends);

  it('checks the certificate, and follows no redirect to HTTP', async () => {
    await assert.rejects(listRemote(url, { env }), { reason: 'unreachable', message: /self-signed/ });
    assert.equal((await listRemote(url, { env: trusting })).length, 7);
    await assert.rejects(listRemote(`${url}/down`, { env: trusting }), /from https: to http:/);
  });

  it("clones and pushes through a proxy's tunnel, and still checks the host's name", async () => {
    const asked = [];
    const proxy = http.createServer().on('connect', ({ url: target, headers }, socket) => {
      asked.push(target);
      if (!headers['proxy-authorization']) return void socket.end('HTTP/1.1 407 No\r\n\r\n');
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      pipeline(socket, net.connect(Number(new URL(url).port), '127.0.0.1'), socket, () => {});
    });
    const address = await listen(proxy);
    const options = { env: { ...trusting, https_proxy: address.replace('//', '//u:p@') } };
    await using repo = await clone('https://git.invalid', tempFolder(), options);
    await fsck(repo);
    assert.equal((await push(repo, 'origin', { ...options, refspecs: ['main:new'] })).refs[0].status, 'created');
    assert.deepEqual([...new Set(asked)], ['git.invalid:443']);
    await assert.rejects(listRemote('https://other.invalid', options), /altnames/);
    await assert.rejects(listRemote(url, { env: { ...trusting, HTTPS_PROXY: address } }), { reason: 'unauthorized' });
  });
});
