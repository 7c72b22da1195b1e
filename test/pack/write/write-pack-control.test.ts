import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { writePack } from '../../../lib/pack/write/write-pack.js';
import { git, initRepository, writeObject } from '../../support/git.js';
import { seededBytes } from '../../support/random.js';
import { Collector, copyOf, history, packFilesOf, packOf, receive, sortedIds, withDatabase } from './support.js';
import { settled } from '../../streams/support.js';

describe('writePack and its surroundings', () => {
  /** Twelve packs of one incompressible blob each. */
  let bulky;
  let ids;

  before(() => {
    bulky = initRepository({ bare: true });
    ids = Array.from({ length: 12 }, (_, seed) =>
      writeObject(bulky, 'blob', seededBytes(seed, seed ? 60_000 : 400_000)),
    );
    for (const id of ids) git(bulky, ['pack-objects', 'objects/pack/pack'], { input: `${id}\n` });
    git(bulky, ['prune-packed']);
  });

  /** An output that takes one chunk and never asks for another. */
  function stalledOutput() {
    const output = new Writable({ write: () => output.emit('stalled') });
    return output;
  }

  it('waits for a slow output', () =>
    withDatabase(bulky, async (db) => {
      let mostQueued = 0;
      const output = new Writable({
        write(_chunk, _encoding, done) {
          void settled(() => output.writableLength).then((queued) =>
            done(void (mostQueued = Math.max(mostQueued, queued))),
          );
        },
      });
      assert.ok((await writePack(db, ids, output)).size > 1_000_000);
      assert.ok(output.writableFinished);
      assert.ok(mostQueued <= 256 * 1024, `${mostQueued} bytes were queued`);
    }));

  it('leaves the output open, and without listeners, with end: false', () =>
    withDatabase(bulky, async (db) => {
      const output = new PassThrough();
      const received = buffer(output);
      const listeners = output.listenerCount('error');
      const { size } = await writePack(db, ids, output, { end: false });
      await assert.rejects(writePack(db, ['0'.repeat(40)], output, { end: false }), { code: 'ERR_BAD_OBJECT' });
      assert.equal(output.listenerCount('error'), listeners);
      output.end('more');
      assert.equal((await received).subarray(size).toString(), 'more');
    }));

  it('reports a missing object before it writes anything, and destroys the output', () =>
    withDatabase(bulky, async (db) => {
      const output = new Collector();
      const id = 'e'.repeat(40);
      await assert.rejects(writePack(db, [...ids, id], output, { window: 0 }), { code: 'ERR_BAD_OBJECT', id });
      assert.deepEqual([output.chunks.length, output.destroyed], [0, true]);
    }));

  it('refuses bad ids, lists, outputs and options', () =>
    withDatabase(bulky, async (db) => {
      for (const id of ['abcd', 'g'.repeat(40), 'é'.repeat(40), Buffer.alloc(32), null, 7, { path: 'a' }]) {
        await assert.rejects(writePack(db, [id], new Collector()), { code: 'ERR_BAD_NAME' });
      }
      const invalid = { code: 'ERR_INVALID_ARGUMENT' };
      for (const list of [ids[0], Buffer.from(ids[0], 'hex'), undefined, {}, [{ id: ids[0], path: 5 }]]) {
        await assert.rejects(writePack(db, list, new Collector()), invalid);
      }
      for (const options of [{ window: -1 }, { depth: 4096 }, { depth: '3' }, { windowMemory: NaN }, { thin: true }]) {
        await assert.rejects(writePack(db, ids, new Collector(), options), invalid);
      }
      await assert.rejects(writePack(db, ids, 'out.pack'), invalid);
    }));

  it('stops when the signal fires or the output goes, even while it waits, and lets go of its packs', async () => {
    const reason = new Error('stop');
    const endings = [
      [(_output, stop) => stop.abort(reason), reason],
      [(output) => output.destroy(reason), reason],
      [(output) => output.destroy(), { code: 'ERR_STREAM_PREMATURE_CLOSE' }],
    ];
    for (const [interrupt, expected] of endings) {
      const repository = copyOf(bulky);
      await withDatabase(repository, async (db) => {
        const [output, stop] = [stalledOutput(), new AbortController()];
        const writing = writePack(db, ids, output, { signal: stop.signal });
        await once(output, 'stalled');
        interrupt(output, stop);
        await assert.rejects(writing, expected);
        fs.rmSync(`${repository}/objects/pack`, { recursive: true });
        await db.updateCache(true);
        assert.equal(db.metrics().openFiles, 0);
      });
    }
  });

  it('passes on the failure of the output, and of the list', () =>
    withDatabase(bulky, async (db) => {
      const failure = new Error('no space');
      await assert.rejects(writePack(db, ids, new Writable({ write: (_c, _e, done) => done(failure) })), failure);
      await assert.rejects(writePack(db, ids, new Collector().end()), /ended before/);
      async function* failing() {
        yield ids[0];
        throw failure;
      }
      await assert.rejects(writePack(db, failing(), new Collector()), failure);
      await setImmediate();
    }));

  it('counts each phase up to its total, and can be stopped in each', async () => {
    const { loose, objects } = history();
    const last = new Map();
    await packOf(loose, objects, { onProgress: (progress) => last.set(progress.phase, progress) });
    assert.equal(last.get('Counting objects').done, objects.length);
    assert.equal(last.get('Writing objects').done, objects.length);
    for (const [phase, { done, total = done }] of last) {
      assert.equal(done, total);
      const stop = new AbortController();
      const onProgress = (progress) => (assert.ok(!stop.signal.aborted), progress.phase === phase && stop.abort());
      await assert.rejects(packOf(loose, objects, { signal: stop.signal, onProgress }), { name: 'AbortError' });
    }
  });

  it('finishes when git replaces the packs meanwhile, without holding them all open', async () => {
    const repository = copyOf(bulky);
    const old = packFilesOf(repository);
    const write = async (db) => {
      const output = new PassThrough();
      const writing = writePack(db, ids, output);
      await once(output, 'readable');
      assert.ok(db.metrics().openFiles < old.length);
      git(repository, ['pack-objects', 'objects/pack/pack'], { input: `${ids.join('\n')}\n` });
      for (const file of old) for (const name of [file, file.replace(/pack$/, 'idx')]) fs.rmSync(name);
      await db.updateCache(true);
      assert.deepEqual(sortedIds(receive(await buffer(output))), ids.toSorted());
      // The eight pinned packs, and any that was copied before the repack; the rest came from the new pack.
      const { reused } = await writing;
      assert.ok(reused >= 8 && reused < ids.length, `${reused} were reused`);
    };
    await withDatabase(repository, write, { maxOpenFiles: 2, memory: 65536 });
  });
});
