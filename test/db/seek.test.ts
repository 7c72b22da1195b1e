// Checkpoints as a user of each store meets them. test/streams/zlib/seek.test.ts has the kinds of deflate data.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { GitDB } from '../../lib/index.js';
import { KiB, MiB } from '../../streams/bytes/bytes.js';
import { TempFile } from '../../streams/fs/temp-file.js';
import { IOFailure } from '../../streams/errors.js';
import { isTestedRuntime } from '../../streams/zlib/reused-inflater.js';
import { copyIn, Place } from '../bucket/support.js';
import { copy } from '../support/delta.js';
import { git, initRepository } from '../support/git.js';
import { idOf, writePack } from '../support/pack-builder.js';
import { seededBytes } from '../support/random.js';
import { tempFolder } from '../support/temp.js';

const SIZE = 6 * MiB;
const BLOCK = 512 * KiB;
const SHUFFLED = [7, 11, 2, 9, 0, 5, 10, 3, 8, 1, 6, 4].map((block) => copy(block * BLOCK, BLOCK));
/** Streams get 512 KiB. */
const memory = 8 * MiB;

// Stored blocks are quick to make, and zlib notices no damage in them before its checksum.
const stored = (data, options = {}) => zlib.deflateSync(data, { level: 0, ...options });
const rangeOf = async (db, { hexsha }, start = 0, end = Infinity) => (await db.stream(hexsha, { start, end })).read();

function flipAt(file, content) {
  const bytes = fs.readFileSync(file);
  bytes[bytes.indexOf(content)] ^= 1;
  fs.writeFileSync(file, bytes);
}

describe('seeking in a deflated blob', () => {
  const opened = [];
  let data;
  before(function () {
    if (!isTestedRuntime()) this.skip();
    data = seededBytes(1, SIZE);
  });
  afterEach(async () => {
    for (const db of opened.splice(0)) await db.close();
    await Place.closeAll();
  });

  async function open(folder, options = {}) {
    opened.push(await GitDB.open(folder, { memory, ...options }));
    return opened.at(-1);
  }

  let shared;
  function packed(...deltas) {
    if (deltas.length === 0 && shared) return shared;
    const folder = initRepository({ bare: true });
    const chain = deltas.length > 0 ? deltas : [['new', ...SHUFFLED], SHUFFLED];
    const entries = [{ data, deflated: stored(data) }, ...chain.map((delta, ofs) => ({ ofs, delta }))];
    const { objects, packPath } = writePack(path.join(folder, 'objects/pack'), entries);
    const made = { folder, base: objects[0], tip: objects.at(-1), packPath };
    return deltas.length === 0 ? (shared = made) : made;
  }

  function writeLoose(folder, options = {}) {
    const hexsha = idOf('blob', data);
    const file = path.join(folder, 'objects', hexsha.slice(0, 2), hexsha.slice(2));
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(`${file}.new`, stored(Buffer.concat([Buffer.from(`blob ${SIZE}\0`), data]), options));
    fs.renameSync(`${file}.new`, file);
    return { hexsha, data };
  }

  /** After one pass, each range reads little more than the 1 MiB between two checkpoints, and writes nothing. */
  async function assertSeeks(db, object, starts = [SIZE - 300 * KiB, 4.5 * MiB]) {
    assert.ok((await rangeOf(db, object)).equals(object.data));
    const { tempBytesWritten } = db.metrics();
    for (const start of [...starts, ...starts]) {
      const { bytesRead } = db.metrics();
      assert.ok((await rangeOf(db, object, start, start + 999)).equals(object.data.subarray(start, start + 999)));
      assert.ok(db.metrics().bytesRead - bytesRead < 3 * MiB, `${db.metrics().bytesRead - bytesRead} at ${start}`);
    }
    assert.equal(db.metrics().tempBytesWritten, tempBytesWritten);
  }

  it('resumes in a pack, with and without deltas', async () => {
    const { folder, base, tip } = packed();
    await assertSeeks(await open(folder), base);
    await assertSeeks(await open(folder), tip, [9.5 * BLOCK, 10.5 * BLOCK]);
  });

  it('resumes in a bucket', async () => {
    const folder = initRepository({ bare: true });
    const object = writeLoose(folder);
    git(folder, ['tag', 'blob', object.hexsha]);
    const place = new Place();
    await copyIn(folder, place);
    await assertSeeks((await place.open({ memory })).objects, object);
  });

  it("resumes in a loose object, and never uses a replaced file's checkpoints", async () => {
    const folder = initRepository({ bare: true });
    const db = await open(folder);
    const object = writeLoose(folder);
    await assertSeeks(db, object);
    writeLoose(folder, { windowBits: 12, memLevel: 1 });
    assert.ok((await rangeOf(db, object, 4.5 * MiB, 5 * MiB)).equals(data.subarray(4.5 * MiB, 5 * MiB)));
  });

  it('gives long ranges of a delta, before and after a pass', async () => {
    const { folder, tip } = packed();
    const db = await open(folder);
    for (const [start, end] of [
      [3 * MiB, 3.3 * MiB],
      [1, SIZE - 1],
      [2 * MiB - 9, 3 * MiB],
    ].map((range) => range.map(Math.floor))) {
      assert.ok((await rangeOf(db, tip, start, end)).equals(tip.data.subarray(start, end)));
    }
  });

  it("reports damage that comes after the first pass, and frees a deleted pack's checkpoints", async () => {
    const { folder, base, packPath } = packed(SHUFFLED);
    const db = await open(folder);
    const { available } = db.resources.memoryBudget;
    await rangeOf(db, base);
    flipAt(packPath, data.subarray(4.5 * MiB, 4.5 * MiB + 16));
    await assert.rejects(rangeOf(db, base, 4.5 * MiB, 4.5 * MiB + 99), {
      code: 'ERR_CORRUPT_OBJECT',
      file: packPath,
      offset: base.offset,
    });
    await rangeOf(db, base, 3 * MiB, 3 * MiB + 1);
    assert.ok(db.resources.memoryBudget.available < available);
    fs.rmSync(path.dirname(packPath), { recursive: true });
    await db.updateCache(true);
    assert.equal(db.resources.memoryBudget.available, available);
  });

  describe('with no temporary folder', () => {
    const absent = () => ({ tmpdir: path.join(tempFolder(), 'absent') });
    const literal = () => seededBytes(2, 300 * KiB);
    const withLiterals = () => [literal(), ...SHUFFLED.slice(0, 2), literal(), copy(9, 99), copy(0, 99), literal()];

    it('streams a shuffled base', async () => {
      const { folder, tip } = packed();
      assert.ok((await rangeOf(await open(folder, absent()), tip)).equals(tip.data));
    });

    it('streams more literals than the budget holds', async () => {
      const { folder, tip } = packed(withLiterals());
      assert.ok((await rangeOf(await open(folder, absent()), tip)).equals(tip.data));
    });

    it('goes on when the disk fills up halfway', async () => {
      const { folder, tip } = packed([copy(0, 2 * MiB), copy(0, 2 * MiB)]);
      const tmpdir = tempFolder();
      const db = await open(folder, { tmpdir });
      const { append } = TempFile.prototype;
      TempFile.prototype.append = function (bytes) {
        if (db.metrics().tempBytesWritten < MiB) return append.call(this, bytes);
        return Promise.reject(new IOFailure('write', tmpdir, new Error('no space left')));
      };
      const result = await rangeOf(db, tip).finally(() => (TempFile.prototype.append = append));
      assert.ok(result.equals(tip.data));
    });

    it('still fails a whole read of damaged data', async () => {
      for (const delta of [SHUFFLED, withLiterals()]) {
        const { folder, tip, packPath } = packed(delta);
        flipAt(packPath, data.subarray(7 * BLOCK + 999, 7 * BLOCK + 1015));
        await assert.rejects(rangeOf(await open(folder, absent()), tip), { message: /incorrect data check/ });
      }
    });
  });
});
