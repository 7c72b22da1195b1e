// The commands use descriptors 0 to 2 directly. Node's streams for them cost start-up time, queue without bound,
// keep the Buffers they are given, and switch a pipe to non-blocking for every process that shares it.
import fs from 'node:fs';
import { systemCodeOf } from '../../../streams/errors.js';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

const FIRST_PAUSE_MILLISECONDS = 0.05;
const LONGEST_PAUSE_MILLISECONDS = 20;

/** Makes a read or write wait even on a non-blocking descriptor. Node has no `poll`, so it sleeps, longer each time. */
export function whenReady(transfer: () => number): number {
  for (let pause = FIRST_PAUSE_MILLISECONDS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MILLISECONDS)) {
    try {
      return transfer();
    } catch (error) {
      const code = systemCodeOf(error);
      if (code !== 'EAGAIN' && code !== 'EINTR') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

/** Returns once the system has taken every byte. */
export function writeFully(descriptor: number, bytes: Uint8Array, end: number = bytes.length): void {
  for (let at = 0; at < end;) at += whenReady(() => fs.writeSync(descriptor, bytes, at, end - at));
}
