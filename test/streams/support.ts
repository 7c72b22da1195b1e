import fs from 'node:fs';
import path from 'node:path';
import { StreamBudget } from '../../streams/index.js';
import { BufferSource } from '../../streams/random-access/byte-source.js';
import { tempFolder } from '../support/temp.js';

export const malformed = (message) => ({ code: 'ERR_MALFORMED_DATA', message });

export function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export async function collect(chunks) {
  const parts = [];
  for await (const chunk of chunks) parts.push(Buffer.from(chunk));
  return Buffer.concat(parts);
}

/** Drains a Readable through `read(size)`. */
export function readInSteps(stream, size) {
  const parts = [];
  return new Promise((resolve, reject) => {
    stream.on('readable', () => {
      for (let part; (part = stream.read(size)) !== null;) parts.push(part);
    });
    stream.on('error', reject).on('close', () => resolve(Buffer.concat(parts)));
  });
}

export function closed(stream) {
  return new Promise((resolve) => (stream.closed ? resolve() : stream.once('close', resolve)));
}

export function budgetOf(memory) {
  return new StreamBudget({ memory, tmpdir: tempFolder() });
}

/** A zlib stream as it lies in a pack: with other bytes on both sides. */
export function deflatedOf(bytes, trailing = 0) {
  const source = new BufferSource('test', Buffer.concat([Buffer.alloc(3, 7), bytes, Buffer.alloc(trailing, 7)]));
  return { source, start: 3, limit: source.size };
}

export function fileOf(bytes) {
  const file = path.join(tempFolder(), 'file');
  fs.writeFileSync(file, bytes);
  return file;
}

/** Waits until `count()` has stayed the same for many turns of the event loop and trips to the thread pool. */
export async function settled(count) {
  for (let still = 0, last = count(); still < 50; still++) {
    await fs.promises.stat('.');
    if (count() !== last) [still, last] = [0, count()];
  }
  return count();
}
