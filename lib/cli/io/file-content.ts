import fs from 'node:fs';
import { MiB } from '../../../streams/bytes/bytes.js';
import { IOFailure } from '../../../streams/errors.js';
import { attempt } from '../../../streams/fs/files.js';
import { Spool } from '../../../streams/readable/spool.js';
import type { StreamBudget } from '../../../streams/readable/stream-budget.js';

const PIECE_SIZE = 1 * MiB;

/** Bytes of a known size. The pieces of a large one are lent, each until the next. */
export interface SizedContent {
  readonly size: number;
  readonly bytes: Buffer | Iterable<Buffer>;
  close?(): void | Promise<void>;
}

let scratch: Buffer | undefined;

/** The content of a file or a named pipe. A small one is lent until the next call. */
export function openContent(file: Buffer, budget: StreamBudget): SizedContent | Promise<SizedContent> {
  const name = file.toString();
  const fd = attempt('open', name, () => fs.openSync(file, 'r'));
  const close = (): void => fs.closeSync(fd);
  const buffer = (scratch ??= Buffer.allocUnsafeSlow(PIECE_SIZE));
  const readFrom = (at: number): number =>
    attempt('read', name, () => fs.readSync(fd, buffer, at, PIECE_SIZE - at, null));
  function fill(): Buffer {
    let filled = 0;
    for (let length; filled < PIECE_SIZE && (length = readFrom(filled)) > 0;) filled += length;
    return buffer.subarray(0, filled);
  }
  function* pieces(size?: number): Generator<Buffer> {
    let taken = 0;
    for (let piece: Buffer = buffer; piece.length > 0 && (taken += piece.length) <= (size ?? Infinity); piece = fill())
      yield piece;
    if (size !== undefined && taken !== size) throw new IOFailure('read', name, 'its size changed meanwhile');
  }

  try {
    const first = fill();
    if (first.length < PIECE_SIZE) return { size: first.length, bytes: first, close };
    const stats = attempt('examine', name, () => fs.fstatSync(fd));
    if (stats.isFile()) return { size: stats.size, bytes: pieces(stats.size), close };
    return spoolContent(pieces(), budget).finally(close);
  } catch (error) {
    close();
    throw error;
  }
}

/** An object's size comes before its content, so a stream has to be put by until it has ended. */
export async function spoolContent(source: Iterable<Buffer>, budget: StreamBudget): Promise<SizedContent> {
  const spool = new Spool(budget);
  function* pieces(): Generator<Buffer> {
    const buffer = Buffer.allocUnsafeSlow(Math.min(spool.size, PIECE_SIZE));
    for (let at = 0; at < spool.size; at += buffer.length) {
      const piece = buffer.subarray(0, spool.size - at);
      spool.readSync(at, piece, 0, piece.length);
      yield piece;
    }
  }
  try {
    for (const piece of source) await spool.append(piece);
  } catch (error) {
    await spool.close();
    throw error;
  }
  return { size: spool.size, bytes: pieces(), close: () => spool.close() };
}
