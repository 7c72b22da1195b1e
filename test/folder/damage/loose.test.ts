import assert from 'node:assert/strict';
import fs from 'node:fs';
import { deflateSync } from 'node:zlib';
import { IStream } from '../../../lib/index.js';
import { largestAllocation } from '../../support/allocations.js';
import { git } from '../../support/git.js';
import { seededBytes, seededText } from '../../support/random.js';
import { closingOpener, emptyRepository, loosePath, READ_ROUTES, streamed, TINY } from '../../support/store.js';
import { putObject } from '../../support/trees.js';

describe('a damaged loose object', () => {
  const open = closingOpener();

  function stored(content) {
    const { folder } = emptyRepository();
    const id = putObject(folder, 'blob', content);
    const file = loosePath(folder, id);
    return { folder, id, file, bytes: fs.readFileSync(file) };
  }

  async function assertRefused(db, { id, file }, message = /./) {
    for (const read of Object.values(READ_ROUTES)) {
      await assert.rejects(read(db, id), { code: 'ERR_CORRUPT_OBJECT', file, offset: 0, message });
    }
  }

  it('is refused wherever it is cut', async () => {
    const object = stored('abc'.repeat(200));
    const databases = [await open(object.folder), await open(object.folder, TINY)];
    for (let length = object.bytes.length - 1; length >= 0; length--) {
      fs.truncateSync(object.file, length);
      for (const db of databases) await assertRefused(db, object, /cut short|empty|cannot hold/);
    }
  });

  const BODY = 'x'.repeat(400);
  const FAULTS = {
    'only NULs': [Buffer.alloc(40), /bad zlib data/],
    'a body longer than its header says': [deflateSync(`blob 5\0${BODY}`), /longer than the declared 5 bytes/],
    'a body shorter than its header says': [deflateSync('blob 400\0short'), /not the declared/],
    'a body behind the size 0': [deflateSync('blob 0\0a'), /longer than the declared/],
    'bytes after its end': [Buffer.concat([deflateSync(`blob 400\0${BODY}`), Buffer.of(0)]), /stray bytes/],
    'an unknown type': [deflateSync(`blub 400\0${BODY}`), /no object type/],
    'a signed size': [deflateSync(`blob +400\0${BODY}`), /a type and a size/],
    'a padded size': [deflateSync(`blob 0400\0${BODY}`), /a type and a size/],
    'a header without end': [deflateSync(`blob ${'1'.repeat(9000)}`), /a type and a size/],
    'a size of 200 MB': [deflateSync(`blob 200000000\0${BODY}`), /cannot hold/],
    'a size of a terabyte': [deflateSync(`blob ${2 ** 40}\0${BODY}`), /cannot hold/],
  };
  for (const [fault, [bytes, message]] of Object.entries(FAULTS)) {
    it(`is refused for ${fault}`, async () => {
      const object = stored(BODY);
      fs.writeFileSync(object.file, bytes);
      const largest = await largestAllocation(async () => {
        for (const options of [{}, TINY]) await assertRefused(await open(object.folder, options), object, message);
      });
      assert.ok(largest < 2 ** 20, `${largest} bytes were allocated`);
    });
  }

  it('is not confused with one that compresses as well as can be', async () => {
    const zeros = Buffer.alloc(2 ** 22);
    const { folder, id } = stored(zeros);
    for (const read of Object.values(READ_ROUTES)) assert.ok(zeros.equals(await read(await open(folder), id)));
  });

  it('never gives all its bytes when only its checksum is wrong', async () => {
    const { folder, id, file, bytes } = stored(seededBytes('large', 600_000));
    bytes[300_000] ^= 1;
    fs.writeFileSync(file, bytes);
    let received = 0;
    const { stream } = await (await open(folder, TINY)).stream(id);
    await assert.rejects(
      stream.forEach((chunk) => (received += chunk.length)),
      { code: 'ERR_CORRUPT_OBJECT' },
    );
    assert.ok(received < 600_000);
  });

  it('is refused under verify when it is sound but has the wrong name, even for a range', async () => {
    const object = stored(BODY);
    fs.writeFileSync(object.file, deflateSync(`blob 400\0${'y'.repeat(400)}`));
    for (const options of [{}, TINY]) {
      const db = await open(object.folder, { ...options, verify: true });
      await assertRefused(db, object, /hashes to/);
      await assert.rejects(streamed(db, object.id, { start: 1, end: 2 }), /hashes to/);
    }
  });

  it('is mended by storing it again', async () => {
    const content = seededText('mended', 3000);
    for (const damaged of ['', Buffer.alloc(100), stored(content).bytes.subarray(0, -1)]) {
      const { folder, id, file } = stored(content);
      fs.writeFileSync(file, damaged);
      await (await open(folder)).store(new IStream('blob', content.length, content));
      assert.equal(git(folder, ['cat-file', 'blob', id]), content.toString().replace(/\n$/, ''));
    }
  });
});
