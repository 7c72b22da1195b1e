import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { applyInstructions, buildDelta, encodeSize } from './delta.js';

const TYPE_CODES = { commit: 1, tree: 2, blob: 3, tag: 4, ofs: 6, ref: 7 };

/** An object's id, as hex. */
export function idOf(type, data, objectFormat = 'sha1') {
  return createHash(objectFormat)
    .update(`${type} ${Buffer.byteLength(data)}\0`)
    .update(data)
    .digest('hex');
}

/** Seven bits a byte, highest first, less one at each step: how an offset delta names its base. */
export function encodeDistance(distance) {
  const bytes = [distance % 128];
  while ((distance = Math.floor(distance / 128)) > 0) bytes.unshift(128 + (--distance % 128));
  return Buffer.from(bytes);
}

/**
 * A pack and its index, made by hand. Each entry is one of:
 *
 *     { data, type = 'blob' }       a whole object
 *     { ofs: n, delta }             an offset delta on entry n
 *     { ref: n | object, delta }    a ref delta on entry n (earlier or later), or on `{ data, type }` outside the pack
 *     { ref: hex, delta, hexsha }   a ref delta on any id at all
 *
 * `delta` is a list of instructions (see `buildDelta`), or the bytes of a delta. With bytes, or with a base that is only
 * an id, the result is unknown: the id is made up unless `hexsha` gives it.
 *
 * An entry may override `hexsha`, `size` (as declared), `sizeLength` (its bytes, with padding), `typeCode`, `distance`,
 * `deflated` (its zlib stream) and `crc`.
 * `gap` leaves a hole of that many bytes before it; only `writePack` keeps holes.
 * Options: `objectFormat`, `signature`, `version`, `count`, `checksum`, `indexVersion`, `largeOffsetsFrom`.
 *
 * Returns `{ pack, index, checksum, objects }`; each object is `{ hexsha, binsha, type, data, offset, end, crc }`.
 */
export function buildPack(entries, options = {}) {
  const { objectFormat = 'sha1', signature = 'PACK', version = 2, count = entries.length } = options;
  const objects = resolveAll(entries, objectFormat);
  const header = Buffer.concat([Buffer.from(signature), uint32(version), uint32(count)]);
  const parts = [{ offset: 0, bytes: header }];
  let end = header.length;
  entries.forEach((entry, n) => {
    const offset = (objects[n].offset = end + (entry.gap ?? 0));
    const bytes = encodeEntry(entry, objects[n]);
    objects[n].crc = entry.crc ?? zlib.crc32(bytes);
    objects[n].end = end = offset + bytes.length;
    parts.push({ offset, bytes });
  });
  const body = Buffer.concat(parts.map((part) => part.bytes));
  const checksum = options.checksum ?? createHash(objectFormat).update(body).digest();
  parts.push({ offset: end, bytes: checksum });
  const index = buildIndex(objects, checksum, options);
  return { pack: Buffer.concat([body, checksum]), index, checksum, objects, parts };
}

/** As `buildPack`, and saves both files in `folder`, usually `objects/pack`. Adds `packPath` and `indexPath`. */
export function writePack(folder, entries, options = {}) {
  const built = buildPack(entries, options);
  const stem = path.join(folder, options.name ?? `pack-${built.checksum.toString('hex')}`);
  fs.mkdirSync(folder, { recursive: true });
  const fd = fs.openSync(`${stem}.pack`, 'w');
  for (const { offset, bytes } of built.parts) fs.writeSync(fd, bytes, 0, bytes.length, offset);
  fs.closeSync(fd);
  fs.writeFileSync(`${stem}.idx`, built.index);
  return { ...built, packPath: `${stem}.pack`, indexPath: `${stem}.idx` };
}

/** An index of `{ binsha, offset, crc }` records. */
export function buildIndex(objects, packChecksum, options = {}) {
  const { objectFormat = 'sha1', indexVersion = 2, largeOffsetsFrom = 2 ** 31 } = options;
  const sorted = objects.toSorted((a, b) => Buffer.compare(a.binsha, b.binsha));
  const fanout = Array.from({ length: 256 }, (_, byte) => uint32(sorted.findLastIndex((o) => o.binsha[0] <= byte) + 1));
  const large = [];
  const offsetOf = ({ offset }) => uint32(offset < largeOffsetsFrom ? offset : 2 ** 31 + large.push(offset) - 1);
  const tables =
    indexVersion === 1
      ? [fanout, sorted.flatMap((o) => [uint32(o.offset), o.binsha])]
      : [
          [Buffer.from('ff744f63', 'hex'), uint32(indexVersion)],
          fanout,
          sorted.map((o) => o.binsha),
          sorted.map((o) => uint32(o.crc)),
          sorted.map(offsetOf),
          large.flatMap((offset) => [uint32(Math.floor(offset / 2 ** 32)), uint32(offset % 2 ** 32)]),
        ];
  const body = Buffer.concat([...tables.flat(), packChecksum]);
  return Buffer.concat([body, createHash(objectFormat).update(body).digest()]);
}

/** A valid zlib stream with `count` empty stored blocks after the first `at` bytes of content. */
export function deflateWithEmptyBlocks(data, count, at = data.length >> 1) {
  const whole = zlib.deflateSync(data);
  return Buffer.concat([
    whole.subarray(0, 2),
    zlib.deflateRawSync(data.subarray(0, at), { finishFlush: zlib.constants.Z_FULL_FLUSH }),
    Buffer.alloc(5 * count, Buffer.of(0, 0, 0, 0xff, 0xff)),
    zlib.deflateRawSync(data.subarray(at)),
    whole.subarray(-4),
  ]);
}

function resolveAll(entries, objectFormat) {
  const objects = entries.map(() => ({}));
  const identify = (object, hexsha, seed) => {
    object.hexsha =
      hexsha ?? (object.data ? idOf(object.type, object.data, objectFormat) : idOf('', seed, objectFormat));
    object.binsha = Buffer.from(object.hexsha, 'hex');
    return object;
  };
  const outside = (base) =>
    typeof base === 'string'
      ? identify({}, base)
      : identify({ type: base.type ?? 'blob', data: Buffer.from(base.data) }, base.hexsha);
  const resolve = (n) => {
    const [entry, object] = [entries[n], objects[n]];
    // A cycle finds its own object begun, and without data.
    if ('type' in object) return object;
    object.type = entry.type ?? 'blob';
    if (entry.delta) {
      const link = entry.ofs ?? entry.ref;
      const base = (object.base = typeof link === 'number' ? resolve(link) : outside(link));
      const listed = Array.isArray(entry.delta);
      object.type = base.type;
      object.content = listed ? buildDelta(base.data?.length ?? 0, entry.delta) : entry.delta;
      if (listed && base.data && !entry.delta.some((each) => each.raw)) {
        object.data = applyInstructions(base.data, entry.delta);
      }
    } else {
      object.content = object.data = Buffer.from(entry.data);
    }
    return identify(object, entry.hexsha, `entry ${n}`);
  };
  return entries.map((_, n) => resolve(n));
}

/** `encodeSize`, padded with zeros to at least `length` bytes. */
export function padSize(size, length) {
  const bytes = Buffer.concat([encodeSize(size)], Math.max(length, encodeSize(size).length));
  return bytes.map((byte, at) => (at + 1 < bytes.length ? byte | 128 : byte));
}

function encodeEntry(entry, { type, content, base, offset }) {
  const kind = !entry.delta ? type : 'ofs' in entry ? 'ofs' : 'ref';
  const size = entry.size ?? content.length;
  const { sizeLength = 1 } = entry;
  const rest = size >= 16 || sizeLength > 1 ? [padSize(Math.floor(size / 16), sizeLength - 1)] : [];
  const first = 128 * rest.length + 16 * (entry.typeCode ?? TYPE_CODES[kind]) + (size % 16);
  if (kind === 'ofs') rest.push(encodeDistance(entry.distance ?? offset - base.offset));
  if (kind === 'ref') rest.push(base.binsha);
  // The default chunk is 16 KiB, which for thousands of tiny entries keeps the garbage collector busy.
  const deflated = entry.deflated ?? zlib.deflateSync(content, { chunkSize: content.length + 64 });
  return Buffer.concat([Buffer.of(first), ...rest, deflated]);
}

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}
