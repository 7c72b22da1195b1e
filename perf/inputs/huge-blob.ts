import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import zlib from 'node:zlib';
import { MiB } from '../../streams/bytes/bytes.js';
import { initBare } from '../git.js';
import { type BlobShape, type Version, versionsOf } from './blob-versions.js';
import { cached } from './cache.js';
import { entryHeader, indexBody, type IndexRecord, packHeader } from './pack-format.js';

export interface HugeBlob {
  readonly gitDir: string;
  readonly id: string;
  readonly size: number;
}

/**
 * Creates a repository with every version of a blob, and returns the newest. Git would not deltify blobs this large, so
 * the pack is written here.
 */
export async function hugeBlob(name: string, shape: BlobShape, storage: 'packed' | 'loose'): Promise<HugeBlob> {
  const gitDir = await cached(name, async (folder) => {
    const objects = path.join(initBare(folder), 'objects');
    const versions = [...versionsOf(shape)];
    const ids = versions.map(idOf);
    if (storage === 'packed') await writePack(path.join(objects, 'pack'), versions, ids);
    else for (const [n, version] of versions.entries()) await writeLoose(objects, version, ids[n]!.toString('hex'));
    const newest = { id: ids.at(-1)!.toString('hex'), size: versions.at(-1)!.size };
    fs.writeFileSync(path.join(folder, 'newest.json'), JSON.stringify(newest));
  });
  return {
    gitDir,
    ...(JSON.parse(fs.readFileSync(path.join(gitDir, 'newest.json'), 'utf8')) as Omit<HugeBlob, 'gitDir'>),
  };
}

function* withHeader(version: Version): Generator<Buffer, void> {
  yield Buffer.from(`blob ${version.size}\0`);
  yield* version.content();
}

function idOf(version: Version): Buffer {
  const hash = createHash('sha1');
  for (const chunk of withHeader(version)) hash.update(chunk);
  return hash.digest();
}

function appendDeflated(file: string, chunks: Iterable<Buffer>): Promise<void> {
  return pipeline(chunks, zlib.createDeflate({ level: 1, chunkSize: MiB }), fs.createWriteStream(file, { flags: 'a' }));
}

function writeLoose(objects: string, version: Version, id: string): Promise<void> {
  fs.mkdirSync(path.join(objects, id.slice(0, 2)), { recursive: true });
  return appendDeflated(path.join(objects, id.slice(0, 2), id.slice(2)), withHeader(version));
}

async function writePack(folder: string, versions: readonly Version[], ids: readonly Buffer[]): Promise<void> {
  const file = path.join(folder, 'draft');
  const records: IndexRecord[] = [];
  fs.writeFileSync(file, packHeader(versions.length));
  const hash = createHash('sha1').update(packHeader(versions.length));
  for (const [n, version] of versions.entries()) {
    const offset = fs.statSync(file).size;
    let deltaSize = 0;
    for (const chunk of version.delta?.() ?? []) deltaSize += chunk.length;
    fs.appendFileSync(
      file,
      n === 0 ? entryHeader(version.size) : entryHeader(deltaSize, offset - records[n - 1]!.offset),
    );
    await appendDeflated(file, version.delta?.() ?? version.content());
    let crc = 0;
    for await (const chunk of fs.createReadStream(file, {
      start: offset,
      highWaterMark: MiB,
    }) as AsyncIterable<Buffer>) {
      hash.update(chunk);
      crc = zlib.crc32(chunk, crc);
    }
    records.push({ id: ids[n]!, offset, crc });
  }
  const checksum = hash.digest();
  fs.appendFileSync(file, checksum);

  const stem = path.join(folder, `pack-${checksum.toString('hex')}`);
  const index = indexBody(records, checksum);
  fs.renameSync(file, `${stem}.pack`);
  fs.writeFileSync(`${stem}.idx`, Buffer.concat([index, createHash('sha1').update(index).digest()]));
}
