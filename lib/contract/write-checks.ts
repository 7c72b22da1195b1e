import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import { type Bytes, MiB } from '../../streams/bytes/bytes.js';
import type { ObjectDBW } from '../db/object-db-w.js';
import { hashObject } from '../object/hash.js';
import { IStream } from '../object/istream.js';
import { assertBytes, type Checks } from './check.js';
import { contentsOf } from './read-checks.js';
import { bytesFor, type Sample } from './sample.js';

export interface WriteFixture {
  /** Makes a new database with no objects, in the sample's format. */
  readonly empty: () => Promise<ObjectDBW>;
  /** A value that changes if a write leaves anything behind, such as a list of files. */
  readonly footprint?: (db: ObjectDBW) => unknown;
  readonly sample: Sample;
}

const small = (): Buffer => bytesFor('stored', 5000);
/** Too large to be hashed before it is written. */
const large = (): Buffer => bytesFor('stored large', MiB + 4321);
const blob = (data: Buffer): IStream => new IStream('blob', data.length, data);
const blobId = (db: ObjectDBW, data: Buffer): string => hashObject(db.objectFormat, 'blob', data);

/** Cuts data into pieces that all come in one Buffer, as a reader that reuses its own would. */
async function* lentPieces(data: Buffer, length: number): AsyncGenerator<Buffer, void> {
  const reused = Buffer.alloc(length);
  for (let at = 0; at < data.length; at += length) yield Promise.resolve(reused.subarray(0, data.copy(reused, 0, at)));
}

/** What storing objects in a repository does, in any store. */
export const WRITE_CHECKS: Checks<WriteFixture> = {
  async 'stores each type under its id'({ empty, sample }) {
    const db = await empty();
    const oneOfEach = new Map(sample.objects.map((object) => [object.type, object]));
    for (const { hexsha, type, size, data } of oneOfEach.values()) {
      const stored = await db.store(new IStream(type, size, data));
      assert.deepEqual({ ...stored }, { binsha: Buffer.from(hexsha, 'hex'), hexsha, type, size });
      assertBytes((await db.read(hexsha)).data, data, hexsha);
    }
    assert.equal(await db.size(), 4);
  },

  async 'stores from bytes, a Readable or an iterable that reuses its Buffer'({ empty }) {
    const db = await empty();
    const sources: ((data: Buffer) => Bytes)[] = [
      (data) => new Uint8Array(data),
      (data) => Readable.from([data]),
      (data) => lentPieces(data, 4093),
    ];
    for (const [nth, sourceOf] of sources.entries()) {
      for (const data of [Buffer.alloc(0), small().subarray(nth), large().subarray(nth)]) {
        const { hexsha } = await db.store(new IStream('blob', data.length, sourceOf(data), blobId(db, data)));
        assert.equal(hexsha, blobId(db, data));
        assertBytes((await db.read(hexsha)).data, data, hexsha);
      }
    }
  },

  async 'keeps one copy of an object that is stored again, or twice at once'({ empty, footprint }) {
    const db = await empty();
    const contents = [small(), large()];
    await Promise.all([...contents, ...contents].map((data) => db.store(blob(data))));
    const before = await footprint?.(db);
    for (const data of contents) assert.equal((await db.store(blob(data))).hexsha, blobId(db, data));
    await db.storeMany(contents.map(blob));
    assert.deepEqual([await db.size(), await footprint?.(db)], [2, before]);
  },

  async 'stores a batch, with a record for each object and a copy of each distinct one'({ empty }) {
    const many = Array.from({ length: 110 }, (_, n) => Buffer.from(`object ${n}`));
    const [some, big] = [small(), large()];
    for (const contents of [[], [some, many[0]!, some], [...many, big, many[3]!, big, some]]) {
      const db = await empty();
      let done = 0;
      const objects = Readable.from(contents.map(blob));
      const stored = await db.storeMany(objects, { onProgress: (progress) => (done = progress.done) });
      const ids = stored.map(({ hexsha }) => hexsha);
      assert.deepEqual(
        ids,
        contents.map((data) => blobId(db, data)),
      );
      assert.deepEqual([done, await db.size()], [contents.length, new Set(contents).size]);
      for (const [at, { data }] of (await contentsOf(db.readMany(ids))).entries())
        assertBytes(data, contents[at]!, ids[at]!);
    }
  },
};
