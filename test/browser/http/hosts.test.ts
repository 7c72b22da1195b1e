import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openHttp } from '../../../lib/browser/index.js';
import { collect } from '../../support/contract/store-sample.js';
import { git, writeObject } from '../../support/git.js';
import { tempFolder } from '../../support/temp.js';
import { assertSameObjects, packOf, readOnlySample } from '../read-only-sample.js';
import { type Quirks, startHost, stopHosts } from './quirky-host.js';

const hostError = (reason, message = /./) => ({ name: 'StaticHostError', code: 'ERR_STATIC_HOST', reason, message });

/** What a browser does to the answers of another origin. */
function crossOrigin(isAllowed) {
  return async (url, init) => {
    const response = await fetch(url, { ...init, mode: undefined });
    if (init.mode === 'no-cors') return { type: 'opaque', status: 0, body: null };
    if (isAllowed(response)) return response;
    await response.arrayBuffer();
    throw new TypeError('Failed to fetch');
  };
}

describe('openHttp, on a host that', () => {
  after(stopHosts);

  const habits: Record<string, Quirks> = {
    'answers 403 for a missing file': { missing: 403 },
    'answers with a page for a missing file': { missing: 'page' },
    'hides Content-Range': { hidesContentRange: true },
    'hides Content-Range and refuses HEAD': { hidesContentRange: true, refusesHead: true },
    'limits the size of a range': { ranges: 20_000 },
    'ignores Range': { ranges: 'ignored' },
    'ignores Range and compresses': { ranges: 'ignored', compresses: true, missing: 'page' },
    'takes ranges of compressed files': { compresses: true },
  };
  for (const [habit, quirks] of Object.entries(habits)) {
    it(`${habit}, reads every object`, async () => {
      const sample = readOnlySample();
      await using repo = await openHttp((await startHost(sample.folder, quirks)).url);
      assert.equal(await repo.resolve('main'), sample.tip);
      assert.equal((await repo.shallow()).size, 0);
      await assertSameObjects(repo, sample);
    });
  }

  it('sends files only whole, names the cause for one that is too large', async () => {
    const { folder, expected } = readOnlySample();
    for (const [quirks, message] of [
      [{ ranges: 'ignored' }, /\.pack: the host ignores Range/],
      [{ compresses: true }, /compresses/],
    ]) {
      await using repo = await openHttp((await startHost(folder, quirks)).url, { memory: 200_000 });
      await assert.rejects(repo.objects.read(expected.file), hostError('no-ranges', message));
    }
  });

  it('is on another origin, sends nothing that costs a preflight', async () => {
    const sample = readOnlySample();
    const sent = [];
    const { url } = await startHost(sample.folder, { hidesContentRange: true });
    await using repo = await openHttp(url, { fetch: (url, init) => (sent.push(init), fetch(url, init)) });
    await assertSameObjects(repo, sample);
    for (const {
      method,
      headers: { range = 'bytes=0-', ...others },
    } of sent) {
      assert.match(`${method} ${range}`, /^(GET|HEAD) bytes=\d+-\d*$/);
      assert.deepEqual(others, {});
    }
  });

  it('allows no other origin, names CORS', async () => {
    const { url } = await startHost(readOnlySample().folder);
    await assert.rejects(
      openHttp(url, { fetch: crossOrigin(() => false) }),
      hostError('cors', /Access-Control-Allow-Origin/),
    );
  });

  it('leaves its CORS headers off a 404, takes that for a missing file', async () => {
    const sample = readOnlySample();
    await using repo = await openHttp((await startHost(sample.folder)).url, { fetch: crossOrigin(({ ok }) => ok) });
    assert.equal((await repo.shallow()).size, 0);
    await assertSameObjects(repo, sample);
  });

  it('needs a token, sends it with each request and keeps it out of messages', async () => {
    const sample = readOnlySample();
    let token = 'secret';
    const intercept = ({ url, headers }, response) =>
      !(url.endsWith(`?sig=${token}`) && headers['x-key'] === token) && response.writeHead(403).end();
    const { url } = await startHost(sample.folder, { intercept });
    await assert.rejects(openHttp(url), hostError('unauthorized', /HEAD: the host answers 403/));
    await using repo = await openHttp(`${url}?sig=secret`, { headers: new Headers({ 'X-Key': 'secret' }) });
    assert.equal(await repo.resolve('main'), sample.tip);
    // Once it has expired, no object may be called missing.
    token = 'another';
    await assert.rejects(
      repo.objects.hasObject(sample.tip),
      (error) => error.reason === 'unauthorized' && !/secret/.test(error.message + error.url),
    );
  });

  it('has no repository there, or one that is not prepared, says so', async () => {
    const folder = readOnlySample().copy();
    for (const missing of [404, 'page'])
      await assert.rejects(openHttp((await startHost(tempFolder(), { missing })).url), {
        code: 'ERR_NOT_A_REPOSITORY',
      });
    const { url } = await startHost(folder);
    fs.rmSync(path.join(folder, 'info/refs'));
    await using repo = await openHttp(url);
    await assert.rejects(repo.resolve('main'), {
      code: 'ERR_IO_FAILURE',
      message: /info\/refs.*git update-server-info/,
    });
    fs.rmSync(path.join(folder, 'objects/info/packs'));
    await assert.rejects(openHttp(url), { code: 'ERR_NOT_A_REPOSITORY', message: /git update-server-info/ });
  });

  it('hides Content-Range, asks once for the size of a pack whose time has changed', async () => {
    const sample = readOnlySample();
    const folder = sample.copy();
    const host = await startHost(folder, { hidesContentRange: true });
    await using repo = await openHttp(host.url);
    await repo.objects.read(await repo.resolve('main~'));
    fs.utimesSync(packOf(folder), 1, 1);
    host.requests.length = 0;
    await assertSameObjects(repo, sample);
    assert.equal(host.requests.filter(({ method, path }) => method === 'HEAD' && path.endsWith('.pack')).length, 1);
  });

  for (const objectFormat of ['sha1', 'sha256']) {
    it(`withholds config, tells ${objectFormat} by the ids`, async () => {
      const sample = readOnlySample(objectFormat);
      const intercept = ({ url }, response) => url === '/config' && response.writeHead(403).end();
      await using repo = await openHttp((await startHost(sample.folder, { intercept })).url);
      assert.equal(await repo.resolve('main'), sample.tip);
      await assertSameObjects(repo, sample);
    });
  }

  it('withholds the config of a repository with reftables, names that file', async () => {
    const folder = readOnlySample().copy();
    fs.writeFileSync(path.join(folder, 'HEAD'), 'ref: refs/heads/.invalid\n');
    fs.rmSync(path.join(folder, 'config'));
    await assert.rejects(openHttp((await startHost(folder)).url), { message: /config: it is missing.*reftables/ });
  });

  it('has a damaged list of packs, says so and calls no object missing', async () => {
    const sample = readOnlySample();
    const folder = sample.copy();
    const { url } = await startHost(folder);
    const file = path.join(folder, 'objects/info/packs');
    const list = fs.readFileSync(file, 'utf8');
    for (const damaged of [list.slice(0, 20), 'Not found\n', 'P ../other.pack\n']) {
      fs.writeFileSync(file, damaged);
      await assert.rejects(openHttp(url), { code: 'ERR_CORRUPT_OBJECT', message: /info\/packs.*update-server-info/ });
    }
    fs.writeFileSync(file, `${list}D old\n`.replaceAll('\n', '\r\n'));
    await using repo = await openHttp(url);
    assert.equal(await repo.resolve('v1.0~1:src/a.txt'), sample.expected.file);
  });

  it('fails now and then, tries again', async () => {
    const sample = readOnlySample();
    const faults = [
      (response) => response.writeHead(503).end(),
      (response) => response.destroy(),
      (response) => response.writeHead(206, { 'content-length': 100 }).write('x', () => response.destroy()),
    ];
    const seen = new Set();
    const intercept = ({ url }, response) =>
      /HEAD|config|\.idx/.test(url) && seen.size < seen.add(url).size && (faults[seen.size - 1](response), true);
    await using repo = await openHttp((await startHost(sample.folder, { intercept })).url);
    await assertSameObjects(repo, sample);
    assert.equal(seen.size, 3);
  });

  it('does not give a file, names the cause', async () => {
    const failing = async (intercept, options?) =>
      openHttp((await startHost(tempFolder(), { intercept })).url, options);
    await Promise.all([
      assert.rejects(
        failing((_, response) => response.writeHead(401).end()),
        hostError('unauthorized', /401/),
      ),
      assert.rejects(
        failing((_, response) => response.writeHead(500).end()),
        hostError('refused', /500/),
      ),
      assert.rejects(
        failing((_, response) => response.destroy()),
        hostError('unreachable'),
      ),
      assert.rejects(
        failing(() => true, { timeout: 1 }),
        hostError('timeout'),
      ),
    ]);
  });

  it('never answers, gives way to the signal and to close', async () => {
    const { folder, expected } = readOnlySample();
    const controller = new AbortController();
    const host = await startHost(folder, { intercept: () => (controller.abort(new Error('enough')), true) });
    await assert.rejects(openHttp(host.url, { signal: controller.signal }), { message: 'enough' });
    host.quirks.intercept = undefined;
    const repo = await openHttp(host.url);
    host.quirks.intercept = () => repo.close();
    await assert.rejects(repo.objects.read(expected.file), { code: 'ERR_ALREADY_CLOSED' });
  });

  describe('is repacked under the reader', () => {
    const repack = (folder, ...flags) => git(folder, ['repack', '-adq', ...flags]);

    for (const missing of [404, 403, 'page']) {
      it(`finds the new pack, past a cache that holds the old list (${missing})`, async () => {
        const sample = readOnlySample();
        const folder = sample.copy();
        await using repo = await openHttp(
          (await startHost(folder, { missing, caches: /info\/packs/, hidesContentRange: true })).url,
        );
        await repo.objects.read(await repo.resolve('main~'));
        repack(folder);
        await assertSameObjects(repo, sample);
      });
    }

    for (const hidesContentRange of [false, true]) {
      it(`finds a pack that has kept its name and changed its size (Content-Range hidden: ${hidesContentRange})`, async () => {
        const sample = readOnlySample();
        const folder = sample.copy();
        await using repo = await openHttp((await startHost(folder, { hidesContentRange })).url);
        await repo.objects.read(await repo.resolve('main~'));
        const old = packOf(folder).slice(0, -4);
        repack(folder, '-n', '-F', '--window=0');
        const fresh = packOf(folder).slice(0, -4);
        for (const extension of ['idx', 'pack']) fs.renameSync(fresh + extension, old + extension);
        fs.utimesSync(`${old}pack`, 1, 1);
        fs.utimesSync(`${old}idx`, 1, 1);
        await assertSameObjects(repo, sample);
      });
    }

    it('ends a stream that has begun with an error that says so, and serves the next', async () => {
      const { copy, expected } = readOnlySample();
      const folder = copy();
      await using repo = await openHttp((await startHost(folder)).url, { memory: 64 * 1024 });
      const { hexsha, data } = expected.objects.find(({ size }) => size === 100_000);
      const chunks = (await repo.objects.stream(hexsha)).stream[Symbol.asyncIterator]();
      await chunks.next();
      repack(folder);
      await assert.rejects(collect({ [Symbol.asyncIterator]: () => chunks }), {
        code: 'ERR_IO_FAILURE',
        message: /as by a repack/,
      });
      assert.ok(data.equals(await (await repo.objects.stream(hexsha)).read()));
    });

    it('names a list that was not brought up to date', async () => {
      const { copy, expected } = readOnlySample();
      const folder = copy();
      const { url } = await startHost(folder);
      await using early = await openHttp(url);
      const list = fs.readFileSync(path.join(folder, 'objects/info/packs'));
      repack(folder);
      fs.writeFileSync(path.join(folder, 'objects/info/packs'), list);
      await using late = await openHttp(url);
      for (const repo of [early, late])
        await assert.rejects(repo.objects.read(expected.file), {
          code: 'ERR_IO_FAILURE',
          message: /repack, run git update-server-info/,
        });
      assert.equal((await late.objects.info(writeObject(folder, 'blob', 'still read'))).size, 10);
      git(folder, ['update-server-info']);
      for (const repo of [early, late]) assert.equal((await repo.objects.info(expected.file)).type, 'blob');
    });
  });
});
