// The built bundle, which Node can load too. chromium.slow.ts runs it where it belongs.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { AlreadyClosed, InvalidArgument, IStream, MemoryDB } from 'gitdb-ts/browser';
import { projectRoot } from '../docs/pages.js';
import { initRepository, writeObject } from '../support/git.js';

const content = Buffer.alloc(3 * 2 ** 20, 'some text\n');
const webStreamOf = (bytes) => new Blob([bytes]).stream();
const bytesOf = async (stream) => Buffer.from(await new Response(stream).arrayBuffer());

describe("the browser build's MemoryDB", () => {
  let db, hexsha;
  beforeEach(async () => {
    db = new MemoryDB({ verify: true });
    ({ hexsha } = await db.store(new IStream('blob', content.length, webStreamOf(content))));
  });
  afterEach(() => db.close());

  it("takes a web stream, and gives git's id", () => {
    assert.equal(hexsha, writeObject(initRepository(), 'blob', content));
  });

  it('gives a range as a web stream', async () => {
    const { stream } = await db.stream(hexsha, { start: 5, end: 200_000 });
    assert.ok(stream instanceof ReadableStream);
    assert.deepEqual(await bytesOf(stream), content.subarray(5, 200_000));
  });

  it('writes to a web stream', async () => {
    const { readable, writable: output } = new TransformStream();
    const [, written] = await Promise.all([
      db.store(new IStream('blob', 2, Buffer.from('hi')), { output }),
      bytesOf(readable),
    ]);
    assert.equal(written.toString(), 'blob 2\0hi');
  });

  it('refuses a stream of the wrong size, and cancels it', async () => {
    let isCancelled = false;
    const endless = new ReadableStream({ pull: (to) => to.enqueue(content), cancel: () => void (isCancelled = true) });
    await assert.rejects(db.store(new IStream('blob', 5, endless)), InvalidArgument);
    assert.ok(isCancelled);
  });

  it('fails a stream when its signal aborts, or the database closes', async () => {
    const controller = new AbortController();
    const readers = [];
    for (const signal of [controller.signal, undefined])
      readers.push((await db.stream(hexsha, { signal })).stream.getReader());
    await Promise.all(readers.map((reader) => reader.read()));
    controller.abort(new Error('enough'));
    await assert.rejects(readers[0].read(), /enough/);
    await db.close();
    await assert.rejects(readers[1].read(), AlreadyClosed);
  });

  it('lets go of a stream that is cancelled', async () => {
    const reader = (await db.stream(hexsha)).stream.getReader();
    await reader.read();
    assert.equal(db.resources.budget.running.size, 1);
    await reader.cancel();
    assert.equal(db.resources.budget.running.size, 0);
  });

  for (const [call, use] of Object.entries({ read: '.size', stream: '.read().then(({ length }) => length)' })) {
    it(`can ${call} and verify the empty tree before the hash functions have loaded`, () => {
      const code = `import { MemoryDB } from 'gitdb-ts/browser';
        const db = new MemoryDB({ verify: true });
        console.log(String(await (await db.${call}('4b825dc642cb6eb9a060e54bf8d69288fbee4904'))${use}));`;
      const options = { cwd: projectRoot, encoding: 'utf8' };
      assert.equal(execFileSync(process.execPath, ['--input-type=module', '-e', code], options), '0\n');
    });
  }
});
