import assert from 'node:assert/strict';
import { finished } from 'node:stream/promises';
import { inspect } from 'node:util';
import type { BucketOptions } from '../../../lib/bucket/index.js';
import { bodyOf } from '../../../lib/bucket/services/bucket.js';
import { copy, gc, initRepository } from '../../../lib/index.js';
import { assertFailure, tryGitdb } from '../../support/cli.js';
import { collect, storeSample } from '../../support/contract/store-sample.js';
import { git, objectsOf } from '../../support/git.js';
import { seededBytes } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { assertHolds, assertSound, copyIn, Place, storeBlob } from '../support.js';
import { FaultProxy, FAULTS } from './proxy.js';
import { BUCKET, SERVICES } from './services.js';

const WRONG_SECRET = btoa('this is not the right secret');
const TAG = 'refs/tags/t';

for (const service of SERVICES) {
  describe(`${service.name} behind a faulty network`, () => {
    let proxy: FaultProxy;
    /** One location, reached directly and through the proxy. */
    let direct: Place, proxied: Place;
    const throughProxy = (options: BucketOptions): Place =>
      new Place(
        { ...service, options: { ...service.optionsWith({ endpoint: proxy.endpoint }), ...options } },
        direct.location,
      );
    beforeEach(async () => {
      proxy = await new FaultProxy(service.endpoint).start();
      direct = new Place(service);
      proxied = throughProxy({ timeout: 1000 });
    });
    afterEach(() => Place.closeAll().then(() => proxy.close()));

    it('loses nothing of a copy in, a gc and a copy out', async () => {
      const { folder, objects } = storeSample();
      proxy.spoilEvery(3);
      const repo = await copyIn(folder, proxied, { largeBlobSize: 100_000, chunkSize: 30_000, sweepDelay: 0 });
      const extra = await storeBlob(repo, 'extra');
      await gc(repo);
      const back = tempFolder();
      const target = await initRepository(back);
      await copy(await proxied.open(), target).finally(() => target.close());
      git(back, ['fsck', '--full']);
      assert.deepEqual(
        objectsOf(back).filter(({ hexsha }) => hexsha !== extra),
        objects,
      );
      assert.equal(git(back, ['for-each-ref']), git(folder, ['for-each-ref']));
      assert.equal(proxy.injected.size, FAULTS.length);
    });

    it('makes a ref update exactly once, whatever happens to its request', async () => {
      const repo = await proxied.open();
      const ids = [await storeBlob(repo, 'a'), await storeBlob(repo, 'b')];
      const { serial } = await direct.state();
      for (const [n, fault] of FAULTS.entries()) {
        proxy.choose = ({ method }) => (method === 'PUT' && !proxy.injected.has(fault) ? fault : undefined);
        await repo.refs.update(TAG, ids[n % 2]!, { expected: n === 0 ? null : ids[(n + 1) % 2] });
      }
      assert.deepEqual([(await direct.state()).serial, proxy.injected.size], [serial + FAULTS.length, FAULTS.length]);
    });

    it('completes an upload in parts when the first answer to each request is lost', async () => {
      const seen = new Set<string>();
      proxy.choose = ({ url }) => (seen.size < seen.add(url!).size ? 'cut after' : undefined);
      const bytes = seededBytes('long', 9 * 2 ** 20);
      const bucket = await proxied.bucket();
      await bucket.put('packs/0123456789abcdef.pack', bodyOf(bytes));
      // The first request to begin the upload has left one that nobody knows of.
      for (const [time, left] of service.countUploads
        ? [
            [0, 1],
            [Infinity, 0],
          ]
        : []) {
        await bucket.discardUnfinished(time!);
        assert.equal(await service.countUploads!(direct.location), left);
      }
      assert.ok((await (await direct.bucket()).get('packs/0123456789abcdef.pack'))!.equals(bytes));
    });

    it('reports an outage as such, never as a missing object, and goes on afterwards', async () => {
      const hexsha = await storeBlob(await direct.open(), 'content');
      const repo = await proxied.open();
      const unreachable = { code: 'ERR_BUCKET_UNREACHABLE' };
      for (const fault of ['503', 'cut'] as const) {
        proxy.choose = () => fault;
        await assert.rejects(proxied.open(), unreachable);
        await assert.rejects(repo.objects.read(hexsha), unreachable);
        await assert.rejects(repo.objects.hasObject('f'.repeat(40)), unreachable);
        await assert.rejects(storeBlob(repo, 'more'), unreachable);
      }
      proxy.choose = () => 'silence';
      await assert.rejects(throughProxy({ timeout: 20 }).open(), { ...unreachable, message: /no answer in 80 ms/ });
      proxy.choose = () => undefined;
      assert.equal(String((await repo.objects.read(hexsha)).data), 'content');
      await assertHolds(direct, await storeBlob(repo, 'more'), 'more');
      await assertSound(direct);
    });

    // Each transfer lasts longer than the third try would, if the timeout counted total time.
    it('waits for as long as a slow upload moves', async () => {
      const bytes = seededBytes('slow', 8 * 2 ** 20);
      proxy.bytesPerSecond = bytes.length / 4;
      await (await throughProxy({ timeout: 800 }).bucket()).put('slow', bodyOf(bytes));
      assert.ok((await (await direct.bucket()).get('slow'))!.equals(bytes));
    });

    it('waits for as long as a slow download or listing moves', async () => {
      const bytes = seededBytes('slow', 1200);
      await (await direct.bucket()).put('slow', bodyOf(bytes));
      proxy.bytesPerSecond = 150;
      const bucket = await throughProxy({ timeout: 500 }).bucket();
      const [start, listed] = await Promise.all([bucket.get('slow', { start: 0, end: 500 }), collect(bucket.list(''))]);
      assert.deepEqual([start, listed.map(({ key }) => key)], [bytes.subarray(0, 500), ['slow']]);
    });

    it('gives up on an upload that is swallowed in silence', async () => {
      proxy.choose = () => 'silence';
      const putting = (await throughProxy({ timeout: 50 }).bucket()).put('key', bodyOf(seededBytes('lost', 2 ** 20)));
      await assert.rejects(putting, { code: 'ERR_BUCKET_UNREACHABLE', message: /no answer in/ });
    });

    it('stores nothing that was damaged on its way', async () => {
      const [bucket, witness] = [await throughProxy({}).bucket(), await direct.bucket()];
      for (const size of [100, 9 * 2 ** 20]) {
        let isDue = true;
        proxy.damage = ({ method }) => method === 'PUT' && isDue && !(isDue = false);
        const [key, bytes] = [`key${size}`, seededBytes('sound', size)];
        await bucket.put(key, bodyOf(bytes)).then(
          async () => assert.ok((await witness.get(key))!.equals(bytes)),
          // Azurite's code is not Azure's, so the request is not sent again.
          async (error: Error) => {
            assert.match(error.message, /^cannot write azure:.*HTTP 400, InvalidOperation/);
            assert.equal(await witness.get(key), undefined);
          },
        );
        assert.ok(!isDue);
      }
    });

    it('closes while a stream waits for a silent service', async () => {
      const hexsha = await storeBlob(await direct.open(), seededBytes('several blocks', 2 ** 21));
      const repo = await throughProxy({ timeout: 3600_000 }).open({ memory: 2 ** 20 });
      const { stream } = await repo.objects.stream(hexsha);
      const failure = assert.rejects(finished(stream), { code: 'ERR_ALREADY_CLOSED' });
      await new Promise<void>((resolve) => {
        proxy.choose = () => (resolve(), 'silence');
        stream.resume();
      });
      await Promise.all([repo.close(), failure]);
    });

    it('tells wrong credentials, a missing bucket and a missing repository apart, and shows no secret', async () => {
      const cases = [
        [direct.location, { secret: WRONG_SECRET }, 'ERR_BUCKET_ACCESS_DENIED', /was denied/],
        [direct.location.replace(BUCKET, 'no-such-bucket'), {}, 'ERR_NO_SUCH_BUCKET', /no-such-bucket does not exist/],
        [direct.location, {}, 'ERR_NOT_A_REPOSITORY', /not a git repository/],
      ] as const;
      for (const [location, variation, code, message] of cases) {
        const opening = new Place({ ...service, options: service.optionsWith(variation) }, location).open({
          create: false,
        });
        await assert.rejects(opening, { code, message });
        const result = tryGitdb(tempFolder(), ['-C', location, 'show-ref'], {
          env: { ...service.envWith(variation), AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: undefined },
        });
        assertFailure(result, 128, message);
        const shown =
          inspect(await opening.catch((error: unknown) => error), { depth: Infinity, showHidden: true }) +
          String(result.stderr);
        for (const secret of [service.secret, WRONG_SECRET, 'Signature=', 'SharedKey'])
          assert.ok(!shown.includes(secret));
      }
    });
  });
}
