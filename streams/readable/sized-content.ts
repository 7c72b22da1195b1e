import { MiB } from '../bytes/bytes.js';
import { Spool } from './spool.js';
import type { StreamBudget } from './stream-budget.js';

const CHUNK_SIZE = 1 * MiB;

/** Content of a known size. Large content comes in chunks, each valid only until the next is read. */
export interface SizedContent {
  readonly size: number;
  readonly bytes: Buffer | Iterable<Buffer>;
  close?(): void | Promise<void>;
}

/** The object header needs the size, so a stream of unknown length is spooled to its end first. */
export async function spoolContent(
  source: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  budget: StreamBudget,
): Promise<SizedContent> {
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
    for await (const chunk of source) await spool.append(chunk);
  } catch (error) {
    await spool.close();
    throw error;
  }
  return { size: spool.size, bytes: chunks(), close: () => spool.close() };
}
