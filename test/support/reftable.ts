import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';

const RESTART_INTERVAL = 3;

function uint(length, value) {
  return Buffer.from(
    BigInt.asUintN(8 * length, BigInt(value))
      .toString(16)
      .padStart(2 * length, '0'),
    'hex',
  );
}

function varint(value) {
  const bytes = [value % 128];
  for (let rest = Math.floor(value / 128); rest > 0; rest = Math.floor((rest - 1) / 128)) {
    bytes.unshift(128 + ((rest - 1) % 128));
  }
  return Buffer.from(bytes);
}

const string = (text) => Buffer.concat([varint(Buffer.byteLength(text)), Buffer.from(text)]);

function refRecord({ name, hexsha, peeled, target }) {
  const ids = [hexsha, peeled].filter(Boolean).map((id) => Buffer.from(id, 'hex'));
  const value = Buffer.concat([varint(0), ...(target ? [string(target)] : ids)]);
  return { key: Buffer.from(name), kind: target ? 3 : ids.length, value };
}

function logRecord({ name, index, before, after, message = '' }) {
  const key = Buffer.concat([Buffer.from(`${name}\0`), uint(8, -1 - index)]);
  if (!after) return { key, kind: 0, value: Buffer.alloc(0) };
  const who = [string('Committer'), string('committer@example.com'), varint(1700000000), uint(2, -130)];
  return { key, kind: 1, value: Buffer.concat([Buffer.from(before + after, 'hex'), ...who, string(`${message}\n`)]) };
}

/** A block's bytes after its type and length, when those end at `start`. */
function blockBody(records, start) {
  const [parts, restarts] = [[], []];
  for (const [at, { key, kind, value }] of records.entries()) {
    let shared = 0;
    if (at % RESTART_INTERVAL === 0) restarts.push(uint(3, start + Buffer.concat(parts).length));
    else while (shared < key.length && key[shared] === records[at - 1].key[shared]) shared++;
    parts.push(varint(shared), varint(8 * (key.length - shared) + kind), key.subarray(shared), value);
  }
  return Buffer.concat([...parts, ...restarts, uint(2, restarts.length)]);
}

/**
 * The bytes of a reftable.
 *
 * - `refs`: `{ name, hexsha, peeled }` or `{ name, target }`; with only a name, a deletion.
 * - `logs`: `{ name, index, before, after, message }`; without the ids, a deletion.
 * - `perBlock`: records in each block. As in git's writer, more than three blocks get a level of index.
 * - `blockSize`: what blocks are padded to; 0 for no padding.
 */
export function buildReftable({ refs = [], logs = [], objectFormat = 'sha1', perBlock = 8, blockSize = 1024 } = {}) {
  const version = objectFormat === 'sha1' ? [uint(1, 1), ''] : [uint(1, 2), 's256'];
  const header = Buffer.concat(
    ['REFT', version[0], uint(3, blockSize), uint(8, 1), uint(8, 1), version[1]].map((part) => Buffer.from(part)),
  );
  let file = header;
  let padding = 0;

  function writeBlocks(type, records) {
    const index = [];
    for (let at = 0; at < records.length; at += perBlock) {
      const run = records.slice(at, at + perBlock);
      const start = 4 + (file === header ? header.length : 0);
      const body = blockBody(run, start);
      const position = file === header ? 0 : file.length + padding;
      const stored = type === 'g' ? zlib.deflateSync(body) : body;
      file = Buffer.concat([file, Buffer.alloc(padding), Buffer.from(type), uint(3, start + body.length), stored]);
      padding = type === 'g' || blockSize === 0 ? 0 : blockSize - start - body.length;
      index.push({ key: run.at(-1).key, kind: 0, value: varint(position), position });
    }
    return index;
  }
  function writeSection(type, records) {
    const blocks = writeBlocks(
      type,
      records.sort((a, b) => Buffer.compare(a.key, b.key)),
    );
    let top = blocks;
    while (top.length > 3) top = writeBlocks('i', top);
    padding = 0;
    return { start: blocks[0]?.position ?? 0, index: top === blocks ? 0 : top[0].position };
  }

  const refSection = writeSection('r', refs.map(refRecord));
  const logSection = writeSection('g', logs.map(logRecord));
  const positions = [refSection.index, 0, 0, logSection.start, logSection.index];
  const footer = Buffer.concat([header, ...positions.map((position) => uint(8, position))]);
  return Buffer.concat([file, footer, uint(4, zlib.crc32(footer))]);
}

let written = 0;

/** Replaces a git folder's stack with these tables, oldest first, in the steps by which git compacts one. */
export function writeReftableStack(gitDir, tables) {
  const folder = path.join(gitDir, 'reftable');
  fs.mkdirSync(folder, { recursive: true });
  const old = fs.readdirSync(folder).filter((name) => name.endsWith('.ref'));
  const names = tables.map((table) => {
    const name = `${++written}.ref`;
    fs.writeFileSync(path.join(folder, name), buildReftable(table));
    return name;
  });
  fs.writeFileSync(path.join(folder, 'tables.list'), names.map((name) => `${name}\n`).join(''));
  for (const name of old) fs.rmSync(path.join(folder, name));
  return names.map((name) => path.join(folder, name));
}

/** Turns a git folder into one that says it keeps its refs in reftables, and holds these. */
export function convertToReftable(gitDir, tables) {
  for (const name of ['refs', 'logs', 'packed-refs'])
    fs.rmSync(path.join(gitDir, name), { recursive: true, force: true });
  fs.mkdirSync(path.join(gitDir, 'refs'));
  fs.writeFileSync(path.join(gitDir, 'refs', 'heads'), 'this repository uses the reftable format\n');
  fs.writeFileSync(path.join(gitDir, 'HEAD'), 'ref: refs/heads/.invalid\n');
  fs.appendFileSync(
    path.join(gitDir, 'config'),
    '[core]\nrepositoryFormatVersion = 1\n[extensions]\nrefStorage = reftable\n',
  );
  return writeReftableStack(gitDir, tables);
}

/** The tables on a git folder's list, oldest first. */
export function tablesOf(gitDir) {
  const names = fs.readFileSync(path.join(gitDir, 'reftable/tables.list'), 'utf8').split('\n').slice(0, -1);
  return names.map((name) => path.join(gitDir, 'reftable', name));
}

/** Whatever else is in its `reftable` folder: locks, temporary files and tables that are not on the list. */
export function litterOf(gitDir) {
  const listed = ['tables.list', ...tablesOf(gitDir).map((file) => path.basename(file))];
  return fs.readdirSync(path.join(gitDir, 'reftable')).filter((name) => !listed.includes(name));
}
