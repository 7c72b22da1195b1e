import fs from 'node:fs';
import { MiB } from '../../../streams/bytes/bytes.js';
import { IOFailure } from '../../../streams/errors.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import { Spool } from '../../../streams/readable/spool.js';
import type { StreamBudget } from '../../../streams/readable/stream-budget.js';

const CHUNK_SIZE = 1 * MiB;

/** Content of a known size. Large content comes in chunks, each valid only until the next is read. */
export interface SizedContent {
  readonly size: number;
  readonly bytes: Buffer | Iterable<Buffer>;
  close?(): void | Promise<void>;
}

let scratch: Buffer | undefined;

/** Opens a file or a named pipe. Small content is in a shared buffer, valid only until the next call. */
export function openContent(file: Buffer, budget: StreamBudget): SizedContent | Promise<SizedContent> {
  const name = file.toString();
  const fd = wrapIOError('open', name, () => fs.openSync(file, 'r'));
  const close = (): void => fs.closeSync(fd);
  const buffer = (scratch ??= Buffer.allocUnsafeSlow(CHUNK_SIZE));
  const readFrom = (at: number): number =>
    wrapIOError('read', name, () => fs.readSync(fd, buffer, at, CHUNK_SIZE - at, null));
  function fill(): Buffer {
    let filled = 0;
    for (let length; filled < CHUNK_SIZE && (length = readFrom(filled)) > 0;) filled += length;
    return buffer.subarray(0, filled);
  }
  function* chunks(size?: number): Generator<Buffer> {
    let bytesRead = 0;
    for (
      let chunk: Buffer = buffer;
      chunk.length > 0 && (bytesRead += chunk.length) <= (size ?? Infinity);
      chunk = fill()
    )
      yield chunk;
    if (size !== undefined && bytesRead !== size) throw new IOFailure('read', name, 'its size changed meanwhile');
  }

  try {
    const first = fill();
    if (first.length < CHUNK_SIZE) return { size: first.length, bytes: first, close };
    const stats = wrapIOError('examine', name, () => fs.fstatSync(fd));
    if (stats.isFile()) return { size: stats.size, bytes: chunks(stats.size), close };
    return spoolContent(chunks(), budget).finally(close);
  } catch (error) {
    close();
    throw error;
  }
}

/** The object header needs the size, so a stream of unknown length is spooled to its end first. */
export async function spoolContent(source: Iterable<Buffer>, budget: StreamBudget): Promise<SizedContent> {
  const spool = new Spool(budget);
  function* chunks(): Generator<Buffer> {
    const buffer = Buffer.allocUnsafeSlow(Math.min(spool.size, CHUNK_SIZE));
    for (let at = 0; at < spool.size; at += buffer.length) {
      const chunk = buffer.subarray(0, spool.size - at);
      spool.readSync(at, chunk, 0, chunk.length);
      yield chunk;
    }
  }
  try {
    for (const chunk of source) await spool.append(chunk);
  } catch (error) {
    await spool.close();
    throw error;
  }
  return { size: spool.size, bytes: chunks(), close: () => spool.close() };
}
