import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import express from 'express';
import { WriteOvertaken } from '../../lib/bucket/errors.js';
import { openRepository } from '../../lib/index.js';
import { isLoopback } from '../../lib/server/http/access.js';
import { createHandler, hasToken } from '../../lib/server/index.js';
import { commitFiles, git, initRepository, writeObject } from '../support/git.js';
import { importCommits, linearHistory } from '../support/history.js';
import { seededBytes } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { contentsOf } from './push-suite.js';
import * as support from './support.js';

const { assertRefused, begin, clone, discover, fetchV2, packets, remote, send, serve, serveNew, until } = support;

describe('the handler', () => {
  let folder, ids;
  before(() => ({ folder, ids } = linearHistory(5)));
  afterEach(support.stopServers);

  it('is read-only by default', async () => {
    const { url } = await serve(folder, { authorize: undefined });
    assert.equal((await discover(url)).status, 200);
    await assertRefused(folder, ['push', url, 'main:new'], /remote: this server is read-only/);
    assert.equal((await send(url, '/git-receive-pack', packets(0))).status, 403);
  });

  it('asks who may do what before it opens anything', async () => {
    const opened = [];
    const authorize = ({ name, action, credentials }) => hasToken(credentials, `${action} ${name}`.replace(' ', '-'));
    const { url } = await serve(folder, { authorize, open: (name) => void opened.push(name) });
    const asked = await discover(url, '/a');
    assert.deepEqual([asked.status, asked.headers['www-authenticate'].split(' ')[0]], [401, 'Basic']);
    for (const [authorization, status] of [
      ['Bearer fetch-b', 401],
      ['Bearer fetch-', 401],
      ['Bearer fetch-a', 404],
      [`Basic ${btoa('fetch-a:')}`, 404],
    ]) {
      assert.equal((await discover(url, '/a', { authorization })).status, status, authorization);
    }
    assert.deepEqual(opened, ['a', 'a']);
    for (const token of ['', undefined]) assert.equal(hasToken({ username: '', password: '' }, token), false);
  });

  it('gives a web page no way in', async () => {
    const { url } = await serve(folder, { allowedHosts: ['Git.example', 'https://proxy.example:8443/'] });
    // Only the header changes: every request goes to the server above.
    const statusAs = async (host) => (await discover(url, '', { host })).status;
    for (const host of [
      'localhost:80',
      'app.localhost',
      '[::1]:80',
      'git.example:443',
      'git.example.',
      'proxy.example',
    ])
      assert.equal(await statusAs(host), 200);
    for (const host of ['page.example', 'localhost.example', '127.0.0.1.example'])
      assert.equal(await statusAs(host), 403);
    for (const type of [
      'text/plain',
      'application/x-www-form-urlencoded',
      'text/plain; application/x-git-receive-pack-request',
    ]) {
      assert.equal((await send(url, '/git-receive-pack', packets(0), { 'Content-Type': type })).status, 415);
    }
    const { status, headers } = await send(url, '/git-receive-pack', undefined, {}, 'OPTIONS');
    assert.deepEqual([status, headers['access-control-allow-origin']], [405, undefined]);
  });

  it('tells loopback addresses from the others', () => {
    const addresses = [
      '127.0.0.1',
      '127.8.8.8',
      '::1',
      '::ffff:127.0.0.1',
      '0.0.0.0',
      '::',
      '::10',
      '192.0.2.1',
      '127.example',
    ];
    assert.deepEqual(addresses.filter(isLoopback), addresses.slice(0, 4));
  });

  it('serves no file, and no other service', async () => {
    const { url } = await serve(folder);
    for (const [target, status] of Object.entries({
      '/HEAD': 404,
      '/config': 404,
      '/info/refs': 403,
      '/info/refs?service=git-upload-archive': 403,
    })) {
      assert.equal((await send(url, target, undefined, {}, 'GET')).status, status);
    }
  });

  it('mounts in Express, beside other routes and a body parser', async () => {
    await using repo = await openRepository(initRepository({ bare: true }));
    const open = (name) => (name === 'team/app.git' ? repo : undefined);
    const { url } = await serve(undefined, { open }, (handler) =>
      express()
        .use(express.json())
        .use('/git', handler)
        .get('/git/about', (_, response) => response.send('about')),
    );
    await remote(folder, ['push', `${url}/git/team/app.git`, 'main']);
    const copy = await clone(`${url}/git/team/app.git/`);
    assert.equal(git(copy, ['rev-parse', 'HEAD']), ids[4]);
    support.fsck(copy);
    assert.equal((await send(url, '/git/about', undefined, {}, 'GET')).text, 'about');
  });

  it('logs its own failures, and names no file to the client', async () => {
    const work = initRepository();
    commitFiles(work, { a: 'lost' });
    const blob = writeObject(work, 'blob', 'lost');
    fs.rmSync(path.join(work, '.git/objects', blob.slice(0, 2), blob.slice(2)));
    const { url, records } = await serve(work, { checkUpdate: () => assert.fail('the hook broke') });
    await assertRefused(tempFolder(), ['clone', url, '.'], /remote: the server failed; its log has the cause/);
    await until(() => records.at(-1).error?.id === blob);
    await assertRefused(folder, ['push', url, 'main:new'], /new \(the server failed; its log has the cause\)/);
    await until(() => records.at(-1).error?.message === 'the hook broke');
  });

  it('tells a push that other writers overtook to try again', async () => {
    const { url } = await serve(folder, { checkUpdate: () => Promise.reject(new WriteOvertaken('bucket:somewhere')) });
    await assertRefused(folder, ['push', url, 'main:new'], /\(the repository was busy; try again\)/);
  });

  it('refuses bad options', () => {
    const open = () => folder;
    for (const options of [
      undefined,
      {},
      { open, allowedHosts: 'a' },
      { open, allowedHosts: [undefined] },
      { open, limits: { maxWant: 1 } },
      { open, limits: { maxWalks: 0 } },
    ]) {
      assert.throws(() => createHandler(options), { code: 'ERR_INVALID_ARGUMENT' });
    }
  });

  describe('limits', () => {
    it('refuse a push, in words that git shows', async () => {
      const work = initRepository();
      commitFiles(work, { noise: seededBytes('noise', 2 ** 21), zeros: Buffer.alloc(3 * 2 ** 20) });
      const limits = {
        maxPushSize: 2 ** 20,
        maxExpandedSize: 2 ** 22,
        maxObjectSize: 2 ** 21,
        maxObjects: 3,
        maxUpdates: 1,
      };
      for (const [name, value] of Object.entries(limits)) {
        const { url, location } = await serveNew('folder', undefined, { limits: { [name]: value } });
        await assertRefused(work, ['push', url, 'main', 'main:other'], new RegExp(`limit \\(${name}\\) is ${value}`));
        assert.deepEqual(await contentsOf(location), { refs: {}, objects: 0 });
      }
    });

    it('refuse a fetch, counting a body after its gzip is undone', async () => {
      const { url } = await serve(folder, { limits: { maxWants: 2, maxHaves: 2, maxRequestSize: 1000 } });
      const lines = (word) => ids.slice(0, 3).map((id) => `${word} ${id}`);
      assert.match((await fetchV2(url, ...lines('want'))).text, /ERR too many objects.*\(maxWants\) is 2/);
      assert.match((await fetchV2(url, ...lines('have'))).text, /ERR too many commits.*\(maxHaves\) is 2/);
      const long = packets(...Array(1000).fill(`want ${ids[4]}`), 0, 'done');
      assert.equal((await send(url, '/git-upload-pack', long)).status, 413);
      assert.match(
        (await send(url, '/git-upload-pack', gzipSync(long), { 'Content-Encoding': 'gzip' })).text,
        /ERR .*maxRequestSize/,
      );
    });

    it('turn away one request too many, until a place is free', async () => {
      let admitted = 0;
      const { url, records } = await serve(folder, { limits: { maxRequests: 1 }, authorize: () => ++admitted > 0 });
      const { request } = begin(url, '/git-upload-pack');
      request.write('00');
      await until(() => admitted === 1);
      const { status, headers, text } = await discover(url);
      assert.deepEqual([status, headers['retry-after']], [503, '5']);
      assert.match(text, /maxRequests/);
      request.destroy();
      await until(() => records.length === 2);
      assert.equal((await discover(url)).status, 200);
    });

    it('drop a client that stops sending', async () => {
      const { url, records } = await serve(folder, { limits: { idleTimeout: 50 } });
      const { request, answer } = begin(url, '/git-upload-pack');
      request.write('00');
      assert.ok((await answer).error);
      await until(() => records[0]?.status === 408);
    });
  });

  describe('with a pack larger than the buffers of a socket', () => {
    const SIZE = 24 * 2 ** 20;
    let large, tip;
    before(() => {
      large = initRepository({ bare: true });
      git(large, ['config', 'pack.compression', '0']);
      git(large, ['config', 'fastimport.unpackLimit', '1']);
      [tip] = importCommits(large, [{ files: { large: 'x'.repeat(SIZE) } }]);
    });

    /** Resolves once the first bytes are in, and reads no more. */
    async function stalledFetch(url, capabilities = 'no-progress') {
      const request = support.openRequest(url, '/git-upload-pack');
      const [response] = await once(request.end(packets(`want ${tip} ${capabilities}`, 0, 'done')), 'response');
      response.on('error', () => {});
      await until(() => response.readableLength > 100);
      return response;
    }

    it('serves others past a slow client, and stops its work when it leaves', async () => {
      const { url, records } = await serve(large, { limits: { maxWalks: 1 } });
      const response = await stalledFetch(url);
      assert.match((await fetchV2(url, `want ${tip}`, 'filter blob:none', 'done')).text, /PACK/);
      response.destroy();
      await until(() => records.length === 2);
      assert.equal(records[1].status, 499);
      assert.ok(records[1].bytesSent < SIZE);
    });

    // With offset deltas the stored pack goes out as it is, and without them entry by entry.
    for (const capabilities of ['ofs-delta', 'no-progress']) {
      it(`finishes a clone whose pack is deleted meanwhile, and lets the file go, with ${capabilities}`, async () => {
        const copy = tempFolder();
        fs.cpSync(large, copy, { recursive: true });
        await using repo = await openRepository(copy);
        const response = await stalledFetch((await serve(repo)).url, capabilities);
        fs.rmSync(path.join(copy, 'objects/pack'), { recursive: true });
        await repo.objects.updateCache(true);
        const input = (await buffer(response)).subarray('0008NAK\n'.length);
        git(copy, ['index-pack', '--stdin'], { input });
        assert.equal(git(copy, ['cat-file', '-s', 'main:large']), String(SIZE));
        await until(() => repo.objects.metrics().openFiles === 0);
      });
    }

    it('drops a client that stops reading', async () => {
      const { url, records } = await serve(large, { limits: { idleTimeout: 300 } });
      support
        .openRequest(url, '/git-upload-pack')
        .on('response', (response) => response.on('error', () => {}))
        .end(packets(`want ${tip}`, 0, 'done'));
      await until(() => records[0]?.status === 408);
    });

    it('lets a running request finish when it is closed, and takes no new one', async () => {
      const { url, handler, records } = await serve(large);
      const response = await stalledFetch(url);
      const closed = handler.close();
      assert.equal((await discover(url)).status, 503);
      await Promise.all([once(response.resume(), 'end'), closed]);
      assert.equal(records.at(-1).summary, 'sent 3 objects');
    });
  });
});
