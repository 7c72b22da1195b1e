import assert from 'node:assert/strict';
import { gc } from '../../lib/index.js';
import { clone, fsck, remote, serveCommand, stopServers, tryRemote } from '../server/support.js';
import { commitFiles, git, initRepository } from '../support/git.js';
import { seededBytes } from '../support/random.js';
import { FaultProxy } from './services/proxy.js';
import { SERVICES } from './services/services.js';
import { assertSound, Place } from './support.js';

const CLIENTS = 4;
const COMMITS = 3;

for (const service of SERVICES) {
  describe(`two servers on ${service.name}`, function () {
    this.timeout(240_000);
    let proxy: FaultProxy;
    before(async () => (proxy = await new FaultProxy(service.endpoint).start()));
    after(async () => {
      await stopServers();
      await Place.closeAll();
      proxy.close();
    });

    it('lose no update to racing pushes, a gc beside them, or a faulty network', async () => {
      const place = new Place(service);
      const repo = await place.open();
      const start = () => serveCommand(['--allow-push', place.location], service.envWith({ endpoint: proxy.endpoint }));
      const urls = (await Promise.all([start(), start()])).map(({ url }) => url);
      const first = initRepository();
      commitFiles(first, { first: 'first' });
      await remote(first, ['push', '-q', urls[0], 'main']);
      // Silence is left to faults.slow.ts.
      proxy.spoilEvery(7, ['503', 'cut', 'cut after', 'cut in the answer']);

      const accepted: string[] = [];
      let refusals = 0;
      const race = async (client: number): Promise<void> => {
        const work = await clone(urls[client % 2]);
        for (let n = 0; n < COMMITS; n++) {
          commitFiles(work, { [`${client}-${n}`]: `${client} ${n}` });
          for (;;) {
            const { status, stderr } = await tryRemote(work, [
              'push',
              '--atomic',
              'origin',
              'main',
              `main:client${client}`,
            ]);
            if (status === 0) break;
            assert.match(stderr, /fetch first|non-fast-forward|has changed/);
            refusals++;
            await remote(work, ['pull', '-q', '--rebase']);
          }
          accepted.push(git(work, ['rev-parse', 'main']));
          if (client === 0) await gc(repo);
        }
      };
      await Promise.all(Array.from({ length: CLIENTS }, (_, client) => race(client)));
      assert.ok(refusals > 0 && proxy.injected.size === 4, 'the pushes did not race, or met too few faults');

      await remote(first, ['pull', '-q', urls[0], 'main']);
      accepted.push(commitFiles(first, { media: seededBytes('media', 16 * 2 ** 20) }));
      await remote(first, ['push', '-q', urls[0], 'main']);
      assert.equal((await place.state()).blobs.length, 1);

      const result = await clone(urls[1], '--bare');
      fsck(result);
      assert.deepEqual(git(result, ['rev-list', 'main']).split('\n').slice(0, -1).sort(), accepted.sort());
      assert.equal(git(result, ['for-each-ref']).split('\n').length, CLIENTS + 1);
      await assertSound(place);
    });
  });
}
