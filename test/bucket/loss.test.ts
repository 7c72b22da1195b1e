import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openBucket } from '../../lib/bucket/index.js';
import { settingsOf } from '../../lib/bucket/options.js';
import { indexPack } from '../../lib/index.js';
import { commitFiles, gitBytes, initRepository } from '../support/git.js';
import { seededBytes } from '../support/random.js';
import { assertHolds, assertSound, Place, SMALL_CHUNKS, storeBlob } from './support.js';

const LOST = { code: 'ERR_WRITE_LOST', message: /data loss/ };
const MEDIA = seededBytes('media', 150_000);

function flipBit(file: string, at: number): void {
  const bytes = fs.readFileSync(file);
  bytes[at]! ^= 1;
  fs.chmodSync(file, 0o644);
  fs.writeFileSync(file, bytes);
}

describe('a bucket', () => {
  let place: Place;
  const fileOf = (key: string): string => path.join(place.location.slice('bucket:'.length), key);
  /** Returns a function that puts the present state back. */
  const saveState = (): (() => void) => {
    const bytes = fs.readFileSync(fileOf('state.json.gz'));
    return () => fs.writeFileSync(fileOf('state.json.gz'), bytes);
  };
  beforeEach(() => (place = new Place()));
  afterEach(Place.closeAll);

  describe('that loses an acknowledged write', () => {
    for (const laterWrites of [0, 1, 3]) {
      it(`fails each later call of its writer, after ${laterWrites} writes of a rival`, async () => {
        const repo = await openBucket(place.location, { create: true });
        const restore = saveState();
        const hexsha = await storeBlob(repo, 'lost');
        restore();
        for (let n = 0; n < laterWrites; n++) await storeBlob(await place.open(), `rival ${n}`);
        await assert.rejects(repo.refs.read('HEAD'), LOST);
        await assert.rejects(storeBlob(repo, 'lost'), LOST);
        await assert.rejects(storeBlob(repo, 'other'), LOST);
        await assert.rejects(repo.refs.update('refs/tags/t', hexsha), LOST);
        await assert.rejects(repo.close(), LOST);
        assert.equal((await place.state()).serial, laterWrites);
      });
    }

    it('tells a writer that only closes', async () => {
      const hexsha = await storeBlob(await place.open(), 'kept');
      const repo = await openBucket(place.location);
      const restore = saveState();
      await repo.refs.update('refs/tags/t', hexsha);
      restore();
      await assert.rejects(repo.close(), LOST);
    });

    it("does not alarm others, nor a writer whose write is older than the state's memory", async () => {
      const [earlier, reader] = [await place.open(), await place.open()];
      const hexsha = await storeBlob(earlier, 'kept');
      const restore = saveState();
      const victim = await openBucket(place.location);
      await storeBlob(victim, 'lost');
      for (const { refs } of [earlier, reader]) await refs.read('HEAD');
      restore();
      for (const { refs } of [earlier, reader]) await refs.read('HEAD');
      await assert.rejects(victim.close(), LOST);
      for (let n = 0; n < 130; n++) await reader.refs.update(`refs/tags/${n}`, hexsha);
      await earlier.close();
    });
  });

  describe('with damage at hand', () => {
    it('builds no new blob on a damaged chunk', async () => {
      await storeBlob(await place.open(SMALL_CHUNKS), MEDIA);
      for (const key of await place.keys('chunks/')) flipBit(fileOf(key), 5);
      const longer = Buffer.concat([MEDIA, Buffer.from('more')]);
      await assertHolds(place, await storeBlob(await place.open(SMALL_CHUNKS), longer), longer);
    });

    it('reads no shared chunk if it is told not to', async () => {
      await storeBlob(await place.open(SMALL_CHUNKS), MEDIA);
      const repo = await place.open({ ...SMALL_CHUNKS, verifySharedChunks: false });
      await storeBlob(repo, Buffer.concat([MEDIA, Buffer.from('more')]));
      assert.ok(repo.objects.metrics().bytesReceived < SMALL_CHUNKS.chunkSize / 2);
    });

    for (const [title, content, spoil] of [
      ['a staged pack that has changed', 'small', ({ pack }) => flipBit(pack.path, pack.size - 25)],
      ['a staged index that has changed', 'small', ({ index }) => flipBit(index.path, index.size - 45)],
      ['a large blob under a wrong id', MEDIA, ({ index }, at) => flipBit(index.path, at + 19)],
    ] as const) {
      it(`does not take ${title}`, async () => {
        const folder = initRepository();
        commitFiles(folder, { file: content });
        const id = gitBytes(folder, ['rev-parse', 'HEAD:file']);
        const { objects } = await place.open(SMALL_CHUNKS);
        const adopt = objects.sink.adoptPack!.bind(objects.sink);
        objects.sink.adoptPack = (pending, ...rest) => {
          spoil(pending, fs.readFileSync(pending.index!.path).indexOf(String(id).trim(), 0, 'hex'));
          return adopt(pending, ...rest);
        };
        const pack = gitBytes(folder, ['pack-objects', '--stdout'], { input: id });
        await assert.rejects(indexPack(pack, { store: objects }), { code: 'ERR_CORRUPT_OBJECT' });
        assert.equal((await place.state()).serial, 0);
        await assertSound(place);
      });
    }
  });
});

describe('GITDB_BUCKET_TIMEOUT', () => {
  afterEach(() => delete process.env.GITDB_BUCKET_TIMEOUT);

  it('is the default timeout, in whole milliseconds', () => {
    const timeoutWith = (text: string, options = {}): number => {
      process.env.GITDB_BUCKET_TIMEOUT = text;
      return settingsOf(options).timeout;
    };
    assert.deepEqual([timeoutWith(''), timeoutWith(' 500\r\n'), timeoutWith('5', { timeout: 7 })], [30_000, 500, 7]);
    for (const text of ['0', '-1', '1.5', '30s', '1e3', '0x10', '５']) {
      assert.throws(() => timeoutWith(text), { code: 'ERR_INVALID_ARGUMENT', message: /GITDB_BUCKET_TIMEOUT/ });
    }
  });
});
