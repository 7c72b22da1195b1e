// Other services' rules, imitated by a proxy in front of MinIO, which takes any region and either form of an ETag.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import type { IncomingMessage } from 'node:http';
import path from 'node:path';
import { bodyOf } from '../../../lib/bucket/services/bucket.js';
import { gc } from '../../../lib/index.js';
import { seededBytes } from '../../support/random.js';
import { tempFolder } from '../../support/temp.js';
import { FaultProxy } from '../services/proxy.js';
import { SERVICES } from '../services/services.js';
import { assertHolds, assertSound, Place, SMALL_CHUNKS, storeBlob } from '../support.js';

const service = SERVICES[0]!;
const regionOf = ({ headers }: IncomingMessage) => headers.authorization!.split('/')[2];

describe('a service', () => {
  const variables = { ...process.env };
  let proxy: FaultProxy;
  let direct: Place;
  const proxied = (s3 = {}, options = {}): Place => {
    const config = { ...service.optionsWith({ endpoint: proxy.endpoint }).s3, ...s3 };
    return new Place({ ...service, options: { ...options, s3: config } }, direct.location);
  };
  const assertWorks = async (place: Place): Promise<void> =>
    assertHolds(direct, await storeBlob(await place.open(), 'content'), 'content');
  beforeEach(async () => {
    proxy = await new FaultProxy(service.endpoint).start();
    direct = new Place(service);
  });
  afterEach(async () => {
    await Place.closeAll();
    proxy.close();
    for (const name of Object.keys(process.env)) if (!(name in variables)) delete process.env[name];
    Object.assign(process.env, variables);
  });

  it('may demand the quotes of an ETag, as R2 does', async () => {
    proxy.refuse = ({ headers }) =>
      /^[^"]/.test(headers['if-match'] ?? '') ? { status: 400, code: 'InvalidArgument' } : undefined;
    await assertWorks(proxied());
  });

  it('may match no ETag that has quotes, as Ceph 16 does', async () => {
    proxy.refuse = ({ headers }) =>
      headers['if-match']?.startsWith('"') ? { status: 412, code: 'PreconditionFailed' } : undefined;
    await assertWorks(proxied());
  });

  // More refusals than the SDK's own tries, or than a write allows itself when nothing explains them.
  for (const [title, status, code, count] of [
    ['report a conflict again and again, as Amazon can', 409, 'ConditionalRequestConflict', 9],
    ['limit the rate of writes to a key, as R2 does', 429, 'TooManyRequests', 4],
  ] as const) {
    it(`may ${title}`, async () => {
      const repo = await proxied().open();
      let left = count;
      proxy.refuse = ({ method, url }) =>
        method === 'PUT' && url!.includes('state.json') && left-- > 0 ? { status, code } : undefined;
      await assertHolds(direct, await storeBlob(repo, 'content'), 'content');
      assert.equal(left, -1);
    });
  }

  it('is given up on if it stays busy', async () => {
    proxy.refuse = () => ({ status: 429, code: 'TooManyRequests' });
    const opening = proxied({ maxAttempts: 1 }, { timeout: 400 }).open();
    await assert.rejects(opening, { code: 'ERR_BUCKET_UNREACHABLE', message: /HTTP 429/ });
  });

  it("may list only prefixes that end in a slash, as Amazon's directory buckets do", async () => {
    proxy.refuse = ({ url }) =>
      /[^/]$/.test(new URL(url!, proxy.endpoint).searchParams.get('prefix') ?? '')
        ? { status: 400, code: 'InvalidRequest' }
        : undefined;
    const media = seededBytes('media', 300_000);
    await storeBlob(await proxied().open(SMALL_CHUNKS), media);
    const chunks = await direct.keys('chunks/');
    const repo = await proxied().open(SMALL_CHUNKS);
    await storeBlob(repo, Buffer.concat([media, Buffer.from('!')]));
    await gc(repo);
    assert.equal((await direct.keys('chunks/')).length, chunks.length + 1);
    await assertSound(direct);
  });

  it('is raced even when requests go one at a time', async () => {
    const bucket = await proxied({}, { concurrency: 1, timeout: 3600_000 }).bucket();
    const stop = new AbortController();
    proxy.choose = ({ url }) => (url!.includes('/held') ? 'silence' : undefined);
    const held = assert.rejects(bucket.put('held', bodyOf(Buffer.from('held')), stop.signal));
    assert.ok(await bucket.putIf('key', Buffer.from('value'), null));
    stop.abort();
    await held;
  });

  for (const [status, code] of [
    [301, 'PermanentRedirect'],
    [400, 'AuthorizationHeaderMalformed'],
  ] as const) {
    it(`has to name its region only once, by status ${status}`, async () => {
      let redirects = 0;
      proxy.refuse = (request) => {
        if (regionOf(request) === 'eu-central-1') return undefined;
        redirects++;
        return { status, code, headers: { 'x-amz-bucket-region': 'eu-central-1' } };
      };
      await assertWorks(proxied());
      assert.equal(redirects, 1);
      await assert.rejects(proxied({ followRegionRedirects: false }).open());
    });
  }

  it('is sent the region that the SDK would find, or else us-east-1', async () => {
    const folder = tempFolder();
    const [config, credentials] = ['config', 'credentials'].map((name) => path.join(folder, name));
    const lines = ['[default]', 'region = eu-central-1 # here', 's3 =', '  region = nested', '[profile  other]'];
    fs.writeFileSync(config!, [...lines, 'region=eu-west-1', '[profile both]', 'region=lesser'].join('\r\n'));
    fs.writeFileSync(credentials!, '[both]\nregion = sa-east-1\n');
    Object.assign(process.env, { AWS_CONFIG_FILE: config, AWS_SHARED_CREDENTIALS_FILE: credentials });
    for (const [AWS_REGION, AWS_PROFILE, expected] of [
      ['', '', 'eu-central-1'],
      ['', 'other', 'eu-west-1'],
      ['', 'both', 'sa-east-1'],
      ['', 'none', 'us-east-1'],
      ['auto', 'other', 'auto'],
    ]) {
      Object.assign(process.env, { AWS_REGION, AWS_PROFILE });
      const regions: unknown[] = [];
      proxy.refuse = (request) => void regions.push(regionOf(request));
      await (await proxied({ region: undefined }).bucket()).get('key');
      assert.deepEqual(regions, [expected]);
    }
  });
});
