/** A temporary copy of some bytes, which can be read only asynchronously. Its errors satisfy `isTempFileFailure`. */
export interface PrivateFile {
  read(start: number, end: number): Promise<Buffer>;
  /** Deletes it. */
  close(): Promise<void>;
}

/**
 * Writes the chunks to a browser's private file system. Where there is none, it returns `undefined` and leaves them
 * unread. Node needs none: whatever stops a `TempFile` would stop this too.
 */
export const writePrivateFile: (chunks: AsyncIterable<Buffer>) => Promise<PrivateFile | undefined> = () =>
  Promise.resolve(undefined);
