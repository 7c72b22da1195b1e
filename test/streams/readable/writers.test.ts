import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { CompressingWriter, HashingWriter } from '../../../streams/index.js';
import { gitBytes, initRepository } from '../../support/git.js';
import { idOf } from '../../support/pack-builder.js';
import { seededBytes } from '../../support/random.js';

const data = seededBytes('written', 300_000);
const piecesOf = (length) =>
  Array.from({ length: Math.ceil(data.length / length) }, (_, n) => data.subarray(n * length, (n + 1) * length));

describe('HashingWriter', () => {
  it('hashes and passes on the same bytes at any chunk size', async () => {
    for (const [algorithm, length] of [
      ['sha1', 999],
      ['sha256', data.length],
    ]) {
      const destination = new PassThrough();
      const writer = new HashingWriter(algorithm, destination);
      const [passed] = await Promise.all([buffer(destination), pipeline(piecesOf(length), writer)]);
      assert.deepEqual(passed, data);
      assert.deepEqual(
        [writer.digest(), writer.bytesWritten],
        [createHash(algorithm).update(data).digest(), data.length],
      );
    }
  });

  it('gives the hash so far, and needs no destination', async () => {
    const writer = new HashingWriter('sha1');
    writer.write('ab');
    assert.deepEqual(writer.digest(), createHash('sha1').update('ab').digest());
    await finished(writer.end('c'));
    assert.deepEqual(writer.digest(), createHash('sha1').update('abc').digest());
    assert.throws(() => new HashingWriter('md5'), { code: 'ERR_INVALID_ARGUMENT' });
  });
});

describe('CompressingWriter', () => {
  it('has written a loose object that git reads by the time it finishes', async () => {
    const repository = initRepository({ bare: true });
    const hexsha = idOf('blob', data);
    const folder = path.join(repository, 'objects', hexsha.slice(0, 2));
    fs.mkdirSync(folder);
    const writer = new CompressingWriter('sha1', fs.createWriteStream(path.join(folder, hexsha.slice(2))));
    await pipeline([`blob ${data.length}\0`, ...piecesOf(7001)], writer);
    assert.equal(writer.digest().toString('hex'), hexsha);
    assert.deepEqual(gitBytes(repository, ['cat-file', 'blob', hexsha]), data);
  });

  it('refuses a level that zlib lacks', () => {
    assert.throws(() => new CompressingWriter('sha1', new PassThrough(), { level: 10 }), {
      code: 'ERR_INVALID_ARGUMENT',
    });
  });
});

for (const Writer of [HashingWriter, CompressingWriter]) {
  describe(`${Writer.name} and its destination`, () => {
    it('fails when the destination fails, in a write or at the end', async () => {
      const fail = (...args) => args.at(-1)(new Error('disk full'));
      for (const methods of [{ write: fail }, { write: (_chunk, _encoding, done) => done(), final: fail }])
        await assert.rejects(pipeline(piecesOf(50_000), new Writer('sha1', new Writable(methods))), /disk full/);
    });

    it('waits for a destination that is stuck, and fails when that is destroyed', async () => {
      const destination = new Writable({ write() {} });
      const writer = new Writer('sha1', destination);
      const writing = pipeline(piecesOf(10_000), writer);
      while (destination.writableLength === 0) await setImmediate();
      assert.ok(writer.bytesWritten < data.length);
      destination.destroy();
      await assert.rejects(writing, { code: 'ERR_STREAM_PREMATURE_CLOSE' });
    });

    it('destroys the destination when it is destroyed', async () => {
      const destination = new PassThrough();
      new Writer('sha1', destination).destroy();
      await assert.rejects(finished(destination), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
    });
  });
}
