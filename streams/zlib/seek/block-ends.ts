import zlib from 'node:zlib';
import { isTestedRuntime } from '../reused-inflater.js';

const { Z_BLOCK, Z_NO_FLUSH } = zlib.constants;

/** Undocumented: the flush mode of later writes, and of the write in progress. */
interface FlushModes {
  _defaultFlushFlag: number;
  readonly _handle: { flushFlag: number } | null;
}

/**
 * Makes an inflater in object mode report ends of deflate blocks, as a number among its chunks: the count of input
 * bytes used so far. The block ends somewhere in the last of them.
 *
 * With `Z_BLOCK`, zlib returns at the end of a block, which Node takes for the end of the stream. This goes on with the
 * rest of the input instead. On an untested runtime it does nothing, and so there are no checkpoints.
 *
 * @param isWanted Given the bytes produced so far, and how many there were at the last report.
 */
export function reportBlockEnds(
  inflater: zlib.Inflate,
  isWanted: (produced: number, atLastReport: number) => boolean,
): void {
  if (!isTestedRuntime()) return;
  const modes = inflater as unknown as FlushModes;
  const [push, transform] = [inflater.push.bind(inflater), inflater._transform.bind(inflater)];
  let [produced, atLastReport] = [0, 0];
  let hasPaused = false;
  const setFlushMode = (mode: number): void => {
    modes._defaultFlushFlag = mode;
    if (modes._handle) modes._handle.flushFlag = mode;
  };

  // While the reader worked on a chunk, zlib would stand idle at the block's end. So chunks wait until it has gone on.
  const held: (Buffer | number | null)[] = [];
  const pushHeld = (): boolean => held.splice(0).reduce<boolean>((_, output) => push(output), true);

  inflater.push = (chunk: Buffer | null): boolean => {
    produced += chunk?.length ?? 0;
    if (chunk && !inflater.writableEnded && isWanted(produced, atLastReport)) {
      setFlushMode(Z_BLOCK);
      const hasRoom = held.length < 2 || pushHeld();
      held.push(chunk);
      return hasRoom;
    }
    hasPaused = !chunk && modes._defaultFlushFlag === Z_BLOCK && !inflater.writableEnded;
    if (hasPaused) {
      setFlushMode(Z_NO_FLUSH);
      atLastReport = produced;
    }
    held.push(hasPaused ? inflater.bytesWritten : chunk);
    return pushHeld();
  };

  inflater._transform = (input: Buffer, encoding, done): void => {
    const usedBefore = inflater.bytesWritten;
    transform(input, encoding, (error) => {
      if (error || !hasPaused) return done(error);
      hasPaused = false;
      inflater._transform(input.subarray(inflater.bytesWritten - usedBefore), encoding, done);
    });
  };
}
