import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { finished } from 'node:stream/promises';
import { tempFolder } from '../temp.js';
import { settled } from '../../streams/support.js';

const closing = (stream) => new Promise((resolve) => (stream.closed ? resolve() : stream.once('close', resolve)));

/** A stream that has its first chunk ready, and that nothing is reading. */
async function begun(db, hexsha, options?) {
  const { stream } = await db.stream(hexsha, options);
  await once(stream, 'readable');
  return stream;
}

export function itStreams(store, tight) {
  it('refuses a range that makes no sense', async () => {
    const { db } = await store.shared();
    for (const range of [{ start: -1 }, { start: 2, end: 1 }, { end: 0.5 }, { start: '1' }, { end: NaN }])
      await assert.rejects(db.stream(store.sample().large[0].hexsha, range), { code: 'ERR_INVALID_ARGUMENT' });
  });

  it('waits for a reader that has stopped, which can then read the rest', async () => {
    const { db } = await store.shared(tight);
    for (const { hexsha, size, data } of store.sample().large) {
      const record = await db.stream(hexsha);
      await once(record.stream, 'readable');
      const first = record.stream.read(10);
      await settled(() => record.stream.readableLength);
      assert.ok(record.stream.readableLength < size - 10, 'it ran ahead of its reader');
      assert.deepEqual(Buffer.concat([first, await record.read()]), data);
    }
  });

  it('lets go of its files when a stream is destroyed or aborted', async () => {
    const { db, tmpdir } = await store.shared(tight);
    const { large } = store.sample();
    for (const { hexsha } of large) await (await db.stream(hexsha)).read();
    const { openFiles } = db.metrics();
    for (const { hexsha } of large) {
      await closing((await begun(db, hexsha)).destroy());
      const controller = new AbortController();
      const stream = await begun(db, hexsha, { signal: controller.signal });
      controller.abort();
      await assert.rejects(finished(stream), { name: 'AbortError' });
      await closing(stream);
      await assert.rejects(db.stream(hexsha, { signal: controller.signal }), { name: 'AbortError' });
    }
    assert.ok(db.metrics().openFiles <= Math.max(openFiles, tight.maxOpenFiles));
    assert.deepEqual(fs.readdirSync(tmpdir), []);
  });

  it('fails the streams that are under way, and those not begun, when it is closed', async () => {
    const tmpdir = tempFolder();
    const db = await store.fresh({ ...tight, tmpdir });
    const { large } = store.sample();
    const streams = await Promise.all(large.map(({ hexsha }) => begun(db, hexsha)));
    const unread = await db.stream(large[0].hexsha);
    const failures = streams.map((stream) => assert.rejects(finished(stream), { code: 'ERR_ALREADY_CLOSED' }));
    await db.close();
    assert.deepEqual([db.metrics().openFiles, fs.readdirSync(tmpdir)], [0, []]);
    await Promise.all(failures);
    await assert.rejects(unread.read(), { code: 'ERR_ALREADY_CLOSED' });
  });
}
