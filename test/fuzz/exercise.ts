import assert from 'node:assert/strict';
import { PackedDB } from '../../lib/index.js';
import { collect } from '../support/contract/ref-fixture.js';
import { orRefusal, REFUSED } from './frame.js';
import { savePack } from './samples.js';

/** The least memory sends nearly everything by the streaming route. */
export const MEMORIES = [2 ** 12, 2 ** 22];

export function someOptions(objectFormat, random) {
  return { objectFormat, verify: !random.oneIn(4), memory: random.pick(MEMORIES), maxReadSize: 2 ** 22 };
}

/** Each gives `{ type, data }`, and the range that it asked for. */
const READS = [
  (db, id) => db.read(id),
  (db, id) => db.readSync(id),
  (db, id) => streamed(db, id, {}),
  (db, id, random) => streamed(db, id, { start: random.below(200), end: 200 + random.below(2000) }),
];

const QUESTIONS = [
  (db, id) => db.info(id),
  (db, id) => db.storageInfo(id),
  (db, id) => db.partialToCompleteSha(id.slice(0, 7)),
];

async function streamed(db, id, range) {
  const { type, stream } = await db.stream(id, range);
  return { type, data: Buffer.concat(await stream.toArray()), ...range };
}

/**
 * Reads `objects` from a damaged store in every way, and closes it. Under `verify`, any content must be right.
 * An object is never called absent, unless its id may be gone from an index that nothing checks.
 */
export async function exercise(db, objects, random, { isIndexDamaged = false } = {}) {
  const mayLose = isIndexDamaged && !db.verifies;
  const forbidden = mayLose ? [] : ['ERR_BAD_OBJECT'];
  const byId = new Map(objects.map((object) => [object.hexsha, object]));
  const check = (id, { type, data, start, end }) => {
    if (!db.verifies) return;
    assert.equal(type, byId.get(id)?.type, `the type of ${id}`);
    assert.ok(data.equals(byId.get(id).data.subarray(start, end)), `the content of ${id} is wrong`);
  };
  const scan = async () => {
    const seen = new Set();
    for await (const object of db.scan({ borrow: random.oneIn(2) })) {
      check(object.hexsha, { type: object.type, data: object.data ?? (await object.read()) });
      seen.add(object.hexsha);
    }
    if (!mayLose) assert.equal(seen.size, byId.size, 'a scan that ends well has given every object');
  };
  try {
    for (const id of byId.keys()) {
      const read = await orRefusal(() => random.pick(READS)(db, id, random), forbidden);
      if (read !== REFUSED) check(id, read);
      if (random.oneIn(4)) await orRefusal(() => random.pick(QUESTIONS)(db, id), forbidden);
    }
    // A listing visits 256 prefixes, which takes longer than all the rest.
    if (random.oneIn(2)) await orRefusal(random.pick([scan, scan, () => collect(db.scanStorage()), () => db.size()]));
  } finally {
    await db.close();
  }
}

/** As `exercise`, on a folder that holds these bytes as a pack and its index. */
export function exercisePack(sample, random, options) {
  const db = new PackedDB(savePack(sample), someOptions(sample.objectFormat, random));
  return exercise(db, sample.objects, random, options);
}
