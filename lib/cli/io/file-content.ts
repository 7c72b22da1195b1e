import fs from 'node:fs';
import { MiB } from '../../../streams/bytes/bytes.js';
import { IOFailure } from '../../../streams/errors.js';
import { wrapIOError } from '../../../streams/fs/files.js';
import { type SizedContent, spoolContent } from '../../../streams/readable/sized-content.js';
import type { StreamBudget } from '../../../streams/readable/stream-budget.js';

const CHUNK_SIZE = 1 * MiB;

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
