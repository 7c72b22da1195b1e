import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import {
  copyInstruction,
  deltaHeader,
  entryHeader,
  indexBody,
  type IndexRecord,
  type ObjectType,
  packHeader,
} from '../pack-format.js';

/** A small output buffer makes deflating a small object several times faster. */
const DEFLATE_OPTIONS = { chunkSize: 1024, memLevel: 4 };

function sha1(bytes: Buffer): Buffer {
  return createHash('sha1').update(bytes).digest();
}

function withHeader(type: ObjectType, content: Buffer): Buffer {
  return Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
}

export function writeLoose(gitDir: string, type: ObjectType, content: Buffer): void {
  const bytes = withHeader(type, content);
  const id = sha1(bytes).toString('hex');
  const folder = path.join(gitDir, 'objects', id.slice(0, 2));
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, id.slice(2)), zlib.deflateSync(bytes, DEFLATE_OPTIONS));
}

/** Builds a pack and its index in memory. Starting git for each of a thousand packs would take far longer. */
export class PackWriter {
  readonly #entries: Buffer[] = [];
  readonly #records: IndexRecord[] = [];
  #offset = packHeader(0).length;
  #lastContent: Buffer = Buffer.alloc(0);

  /** Adds a whole object, and returns its id. */
  add(type: ObjectType, content: Buffer | string): string {
    const bytes = Buffer.from(content);
    return this.#append(type, bytes, entryHeader(bytes.length, undefined, type), bytes);
  }

  /** Adds the previous blob with up to 127 bytes overwritten, as a delta on it. `at` is inside it, and not 0. */
  addEdit(at: number, text: string): string {
    const content = Buffer.from(this.#lastContent);
    const end = at + content.write(text, at);
    const delta = Buffer.from([
      ...deltaHeader(content.length, content.length),
      ...copyInstruction(0, at),
      end - at,
      ...content.subarray(at, end),
      ...(end < content.length ? copyInstruction(end, content.length - end) : []),
    ]);
    return this.#append('blob', content, entryHeader(delta.length, this.#entries.at(-1)!.length), delta);
  }

  save(gitDir: string): void {
    const body = Buffer.concat([packHeader(this.#entries.length), ...this.#entries]);
    const checksum = sha1(body);
    const index = indexBody(this.#records, checksum);
    const base = path.join(gitDir, 'objects/pack', `pack-${checksum.toString('hex')}`);
    fs.mkdirSync(path.dirname(base), { recursive: true });
    fs.writeFileSync(`${base}.pack`, Buffer.concat([body, checksum]));
    fs.writeFileSync(`${base}.idx`, Buffer.concat([index, sha1(index)]));
  }

  #append(type: ObjectType, content: Buffer, header: Buffer, stored: Buffer): string {
    const entry = Buffer.concat([header, zlib.deflateSync(stored, DEFLATE_OPTIONS)]);
    const id = sha1(withHeader(type, content));
    this.#records.push({ id, offset: this.#offset, crc: zlib.crc32(entry) });
    this.#entries.push(entry);
    this.#offset += entry.length;
    this.#lastContent = content;
    return id.toString('hex');
  }
}
