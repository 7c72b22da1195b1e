// A proxy cuts, stalls or corrupts one response at a seeded point. The work fails cleanly or is right, and a retry succeeds.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { clone, fetch, push } from '../../lib/client/index.js';
import { ODBError, openRepository } from '../../lib/index.js';
import { folderOf, STORES } from '../server/support.js';
import { git } from '../support/git.js';
import { seededBytes } from '../support/random.js';
import {
  addCommits,
  copyOf,
  env,
  fsck,
  gitRefs,
  listen,
  listRefs,
  makeOrigin,
  serveBackend,
  stopBackends,
} from './support.js';

const SEEDS = Number(process.env.GITDB_SEEDS ?? 36);

/** Spoils the response to request number `nth`, at this share of its length. `hit` tells whether there was one. */
async function spoilingProxy(backend, { fault, nth, share }) {
  const proxy = { hit: false };
  let count = 0;
  const handle = (request, response) => {
    const isSpoiled = count++ === nth;
    const onward = http.request(
      backend + request.url,
      { method: request.method, headers: request.headers },
      async (answer) => {
        const body = await buffer(answer);
        const at = Math.floor(share * body.length);
        response.writeHead(answer.statusCode, { 'Content-Type': answer.headers['content-type'] });
        proxy.hit ||= isSpoiled;
        if (!isSpoiled) response.end(body);
        else if (fault === 'corrupt') response.end(body.fill(body[at] ^ 0x01, at, at + 1));
        else if (fault === 'end') response.end(body.subarray(0, at));
        else response.write(body.subarray(0, at), () => (fault === 'cut' ? response.destroy() : proxy.onStall()));
      },
    );
    request.pipe(onward);
  };
  return Object.assign(proxy, { url: await listen(http.createServer(handle)) });
}

describe('a remote that fails part of the way', () => {
  let old, fresh;
  before(() => {
    fresh = copyOf((old = makeOrigin()));
    addCommits(fresh, 'refs/heads/main', 20, 'main');
  });
  afterEach(stopBackends);

  for (let seed = 0; seed < SEEDS; seed++) {
    const bytes = [...seededBytes(seed, 8)];
    const random = () => (bytes.pop() * 256 + bytes.pop()) / 2 ** 16;
    const [job, fault] = [['clone', 'fetch', 'push'][seed % 3], ['cut', 'end', 'stall', 'corrupt'][seed % 4]];
    const store = Object.keys(STORES)[Math.floor(seed / 12) % 3];
    const protocolVersion = random() < 0.5 ? 0 : 2;
    // Two times in three, it is the last response: the pack, or the report.
    const requests = job === 'push' ? 2 : 2 + Number(protocolVersion === 2 || job === 'fetch');
    const spoiling = { fault, nth: random() < 2 / 3 ? requests - 1 : Math.floor(random() * requests), share: random() };

    it(`loses nothing in a ${job} with a ${store} store: ${fault}, seed ${seed}`, async () => {
      const origin = copyOf(job === 'push' ? old : fresh);
      const location = STORES[store]();
      const proxy = await spoilingProxy((await serveBackend(origin)).url, spoiling);
      const options = { env, protocolVersion, mirror: true };
      if (job !== 'clone') await (await clone(job === 'push' ? fresh : old, location, options)).close();
      const attempt = async (more) => {
        await using repo =
          job === 'clone' ? await clone(proxy.url, location, { ...options, ...more }) : await openRepository(location);
        if (job === 'fetch') await fetch(repo, proxy.url, { ...options, ...more, refspecs: ['refs/*:refs/*'] });
        if (job === 'push') await push(repo, proxy.url, { ...options, ...more, mirror: false, refspecs: ['main'] });
      };

      // A stall is ended by the user here, so that a slow machine cannot pass for one. http.test.ts has the timeout.
      const controller = new AbortController();
      proxy.onStall = () => controller.abort();
      const error = await attempt({ signal: controller.signal }).catch((thrown) => thrown);
      assert.ok(proxy.hit);
      // A changed bit may fall where nothing checks it, such as in a ref's name.
      if (fault !== 'corrupt' && job !== 'push') assert.ok(error);
      if (error) assert.ok(error instanceof ODBError || error.name === 'AbortError', error.stack);

      if (job === 'clone' && error) {
        assert.deepEqual(fs.readdirSync(folderOf(location).replace(/served.git$/, '')), []);
      } else {
        await using repo = await openRepository(location);
        await fsck(repo);
        if (job === 'fetch' && error) assert.equal(await listRefs(repo), gitRefs(old));
      }
      if (job === 'clone' && !error) return;
      await attempt();
      await using repo = await openRepository(location);
      assert.equal(git(await fsck(repo), ['rev-parse', 'main']), git(origin, ['rev-parse', 'main']));
      git(origin, ['fsck', '--full']);
    });
  }
});
