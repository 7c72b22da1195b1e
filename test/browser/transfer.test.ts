// The built bundle, which Node can load too. A page hands bytes to a worker by transferring their memory.
import assert from 'node:assert/strict';
import { openHttp } from 'gitdb-ts/browser';
import { openBucket } from '../../lib/bucket/index.js';
import { IStream } from '../../lib/index.js';
import { git, initRepository, writeObject } from '../support/git.js';
import { seededBytes } from '../support/random.js';
import { tempFolder } from '../support/temp.js';
import { startHost, stopHosts } from './http/quirky-host.js';

const transfer = (bytes) => structuredClone(bytes, { transfer: [bytes.buffer] });

async function assertTransfers(folder, { hexsha, data }, options?) {
  await using repo = await openHttp((await startHost(folder)).url, options);
  // Twice, in case a cache has lost its bytes.
  for (let round = 0; round < 2; round++) {
    const { stream } = await repo.objects.stream(hexsha, { end: data.length });
    const chunks = [];
    for await (const chunk of stream) chunks.push(transfer(chunk));
    assert.ok(data.equals(Buffer.concat(chunks)));
    assert.ok(data.equals(transfer((await repo.objects.read(hexsha)).data).subarray(0, data.length)));
  }
}

describe('in the browser build, the caller may transfer the bytes', () => {
  after(stopHosts);

  it('of a range of a large object', async () => {
    const [folder, data] = [initRepository({ bare: true }), seededBytes('large', 3_000_000)];
    const hexsha = writeObject(folder, 'blob', data);
    git(folder, ['update-server-info']);
    await assertTransfers(folder, { hexsha, data: data.subarray(0, -1) });
  });

  it("of a bucket's chunked blob", async () => {
    const [folder, data] = [tempFolder(), seededBytes('chunked', 200_000)];
    await using bucket = await openBucket(`bucket:${folder}`, {
      create: true,
      largeBlobSize: 100_000,
      chunkSize: 16_384,
    });
    const { hexsha } = await bucket.objects.store(new IStream('blob', data.length, data));
    await assertTransfers(folder, { hexsha, data }, { memory: 1_000_000 });
  });
});
