import assert from 'node:assert/strict';
import { Readable } from 'node:stream';
import type { RangeOptions } from '../../streams/bytes/range.js';
import type { ObjectDBR } from '../db/object-db-r.js';
import type { ObjectHeader } from '../object/id.js';
import { type InvalidOInfo, type InvalidOStream, OData, OInfo, OStream } from '../object/records.js';
import { assertBytes, type Checks, collect } from './check.js';
import type { Sample, SampleObject } from './sample.js';

type Header = ObjectHeader & { readonly hexsha: string };
type ReadResult = OData | OStream | InvalidOStream;

export interface ReadFixture {
  /** Holds exactly the sample's objects. */
  readonly db: ObjectDBR;
  readonly sample: Sample;
}

export function headerOf(item: Header | InvalidOInfo): Header {
  if ('error' in item && item.error) throw item.error;
  const { hexsha, type, size } = item as Header;
  return { hexsha, type, size };
}

export const byId = (a: Header, b: Header): number => (a.hexsha < b.hexsha ? -1 : 1);

export async function plain(item: ReadResult): Promise<SampleObject> {
  if (item.error) throw item.error;
  return { ...headerOf(item), data: item.data ? Buffer.from(item.data) : await item.read() };
}

/** Takes each record's content before asking for the next, as `borrow` requires. */
export async function contentsOf(items: AsyncIterable<ReadResult> | Iterable<ReadResult>): Promise<SampleObject[]> {
  const all: SampleObject[] = [];
  for await (const item of items) all.push(await plain(item));
  return all;
}

function assertObjects(actual: readonly SampleObject[], expected: readonly SampleObject[]): void {
  assert.deepEqual(actual.map(headerOf), expected.map(headerOf));
  for (const [at, { hexsha, data }] of expected.entries()) assertBytes(actual[at]!.data, data, hexsha);
}

/** What the objects of a repository answer, in any store. */
export const READ_CHECKS: Checks<ReadFixture> = {
  async 'reads each object'({ db, sample }) {
    for (const object of sample.objects) {
      assert.equal(await db.hasObject(object.hexsha), true);
      const [info, read] = [await db.info(object.hexsha), await db.read(object.hexsha)];
      assert.ok(info instanceof OInfo && read instanceof OData);
      assert.deepEqual(headerOf(info), headerOf(object));
      assert.equal(info.binsha.toString('hex'), object.hexsha);
      assertObjects([await plain(read)], [object]);
    }
  },

  async 'scans each object once'({ db, sample: { objects } }) {
    assertObjects((await contentsOf(db.scan({ borrow: true }))).sort(byId), objects);
    assertObjects((await contentsOf(await collect(db.scan()))).sort(byId), objects);
    assertObjects(
      (await contentsOf(db.scan({ types: ['tag', 'tree'] }))).sort(byId),
      objects.filter(({ type }) => type === 'tag' || type === 'tree'),
    );
  },

  async 'answers a batch in order'({ db, sample }) {
    const objects = sample.objects.toReversed();
    const ids = objects.map(({ hexsha }) => hexsha);
    assert.deepEqual((await collect(db.infoMany(ids))).map(headerOf), objects.map(headerOf));
    assertObjects(await contentsOf(db.readMany(new Set(ids))), objects);
    const streams = await collect(db.streamMany(ids));
    assert.ok(streams.every((item) => item instanceof OStream));
    assertObjects(await contentsOf(streams), objects);
  },

  async 'gives the caller content that is its own'({ db, sample: { objects } }) {
    for (const { hexsha } of objects) {
      (await db.read(hexsha)).data.fill(0);
      for await (const chunk of (await db.stream(hexsha)).stream as AsyncIterable<Buffer>) chunk.fill(0);
    }
    for await (const { data } of db.scan()) data?.fill(0);
    assertObjects(await contentsOf(db.readMany(objects.map(({ hexsha }) => hexsha))), objects);
  },

  async 'lists and counts its objects'({ db, sample }) {
    const ids = sample.objects.map(({ hexsha }) => Buffer.from(hexsha, 'hex'));
    assert.deepEqual(await collect(db.shaIter()), ids);
    assert.equal(await db.size(), ids.length);
    await db.updateCache(true);
    assert.equal(await db.updateCache(), false);
    assert.equal(await db.size(), ids.length);
  },

  async 'completes short ids'({ db, sample: { objects, twins } }) {
    const absent = 'f'.repeat(twins[0]!.length);
    for (const { hexsha } of objects.slice(0, 6))
      for (const prefix of [hexsha.slice(0, 9), hexsha.slice(0, 10).toUpperCase(), hexsha])
        assert.equal((await db.partialToCompleteSha(prefix)).toString('hex'), hexsha);
    const ambiguous = { code: 'ERR_AMBIGUOUS_OBJECT_NAME', candidates: twins };
    await assert.rejects(db.partialToCompleteSha(twins[0]!.slice(0, 4)), ambiguous);
    for (const prefix of ['fffffff', absent])
      await assert.rejects(db.partialToCompleteSha(prefix), { code: 'ERR_BAD_OBJECT' });
    for (const prefix of ['abc', 'abcg', `${absent}f`])
      await assert.rejects(db.partialToCompleteSha(prefix), { code: 'ERR_BAD_NAME' });
  },

  async 'streams any range'({ db, sample: { objects, large } }) {
    for (const { hexsha, size, data } of [...large, objects.find(({ type }) => type === 'commit')!]) {
      const middle = Math.floor(size / 2);
      const ranges = [{}, { end: 1 }, { start: 7, end: middle }, { start: size - 1, end: size + 9 }];
      for (const range of [...ranges, { start: 5, end: 5 }, { start: size + 1 }] as RangeOptions[]) {
        const record = await db.stream(hexsha, range);
        assert.ok(record.stream instanceof Readable);
        assert.equal(record.size, size);
        const content = Buffer.concat(await collect<Buffer>(record.stream));
        assertBytes(content, data.subarray(range.start, range.end), `${JSON.stringify(range)} of ${hexsha}`);
      }
    }
  },

  async 'serves many streams at once'({ db, sample: { large } }) {
    const wanted = [...large, ...large];
    assertObjects(await Promise.all(wanted.map(async ({ hexsha }) => plain(await db.stream(hexsha)))), wanted);
  },
};
