import type { PrivateFile } from '../private-file.js';
import { tempFileFailure } from './files.js';

const PREFIX = 'gitdb-ts-temp-';

// As much of the File System and Web Locks APIs as is used here.
interface Folder {
  keys(): AsyncIterable<string>;
  removeEntry(name: string): Promise<void>;
  getFileHandle(
    name: string,
    options: { create: true },
  ): Promise<{
    createWritable(): Promise<{ write(bytes: Buffer): Promise<void>; close(): Promise<void>; abort(): Promise<void> }>;
    getFile(): Promise<Blob>;
  }>;
}

interface Locks {
  request(name: string, options: { ifAvailable?: true }, use: (lock: unknown) => unknown): Promise<unknown>;
}

/** Each file has a lock of its name while it is in use, so one that a closed page left behind can be told apart. */
export async function writePrivateFile(chunks: AsyncIterable<Buffer>): Promise<PrivateFile | undefined> {
  const { storage, locks } =
    (globalThis as { navigator?: { storage?: { getDirectory?(): Promise<Folder> }; locks?: Locks } }).navigator ?? {};
  // Only secure contexts have these.
  if (!storage?.getDirectory || !locks) return undefined;
  const folder = await attempt(() => storage.getDirectory!());
  await attempt(() => removeAbandoned(folder, locks));

  const name = PREFIX + crypto.randomUUID();
  const unlock = await attempt(() => lock(locks, name));
  const close = (): Promise<void> =>
    folder
      .removeEntry(name)
      .catch(() => {})
      .finally(unlock);
  try {
    const file = await write(folder, name, chunks);
    const read = async (start: number, end: number): Promise<Buffer> => {
      const bytes = await file.slice(start, end).arrayBuffer();
      if (bytes.byteLength < end - start) throw new Error('it is cut short');
      return Buffer.from(bytes);
    };
    return { read: (start, end) => attempt(() => read(start, end)), close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function write(folder: Folder, name: string, chunks: AsyncIterable<Buffer>): Promise<Blob> {
  const handle = await attempt(() => folder.getFileHandle(name, { create: true }));
  const output = await attempt(() => handle.createWritable());
  try {
    for await (const chunk of chunks) await attempt(() => output.write(chunk));
  } catch (error) {
    await output.abort().catch(() => {});
    throw error;
  }
  return attempt(() => output.close().then(() => handle.getFile()));
}

/** Resolves to a function that releases the lock. */
function lock(locks: Locks, name: string): Promise<() => void> {
  return new Promise((resolve, reject) => {
    locks.request(name, {}, () => new Promise<void>((release) => resolve(release))).catch(reject);
  });
}

async function removeAbandoned(folder: Folder, locks: Locks): Promise<void> {
  for await (const name of folder.keys()) {
    if (!name.startsWith(PREFIX)) continue;
    // A browser adds a suffix to a file that is still being written.
    const lockName = name.replace(/\..*/, '');
    await locks.request(lockName, { ifAvailable: true }, (held) => held && folder.removeEntry(name).catch(() => {}));
  }
}

/** Any refusal, such as of a full quota, lets the caller go on without the file. */
async function attempt<T>(call: () => Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (cause) {
    throw tempFileFailure(cause);
  }
}
