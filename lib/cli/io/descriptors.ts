// The commands use descriptors 0 to 2 directly. Node's streams for them cost start-up time, queue without bound,
// keep the Buffers they are given, and switch a pipe to non-blocking for every process that shares it.
import fs from 'node:fs';
import { systemCodeOf } from '../../../streams/errors.js';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

const MIN_BACKOFF_MILLISECONDS = 0.05;
const MAX_BACKOFF_MILLISECONDS = 20;

/** Makes a read or write block even on a non-blocking descriptor. Node has no `poll`, so it retries with backoff. */
export function retryUntilReady(transfer: () => number): number {
  for (let backoff = MIN_BACKOFF_MILLISECONDS; ; backoff = Math.min(2 * backoff, MAX_BACKOFF_MILLISECONDS)) {
    try {
      return transfer();
    } catch (error) {
      const code = systemCodeOf(error);
      if (code !== 'EAGAIN' && code !== 'EINTR') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, backoff);
    }
  }
}

/** Blocks until every byte is written. */
export function writeFully(descriptor: number, bytes: Uint8Array, end: number = bytes.length): void {
  for (let at = 0; at < end;) at += retryUntilReady(() => fs.writeSync(descriptor, bytes, at, end - at));
}
