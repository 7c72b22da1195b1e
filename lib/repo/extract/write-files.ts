import fs from 'node:fs';
import path from 'node:path';
import { IOFailure } from '../../../streams/errors.js';
import { ifPresent, statIfPresent, wrapIOError } from '../../../streams/fs/files.js';

export type Content = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Paths of open file descriptors. They may resolve to a regular file, but must not be replaced. */
const DESCRIPTOR_PATH = /^\/(dev\/std(in|out|err)|(dev|proc\/[^/]+)\/fd\/\d+)$/;

/**
 * Creates a file or symlink under a temporary name, then renames it to `file`. A symlink there is replaced, not
 * followed.
 */
async function createAtomically(file: Buffer, create: (temporary: Buffer) => Promise<void> | void): Promise<void> {
  const folder = file.subarray(0, Math.max(file.lastIndexOf('/'), file.lastIndexOf(path.sep)) + 1);
  const temporary = Buffer.concat([
    folder,
    Buffer.from(`.gitdb-${process.pid}-${Math.random().toString(36).slice(2)}`),
  ]);
  try {
    await create(temporary);
    wrapIOError('write', String(file), () => fs.renameSync(temporary, file));
  } catch (error) {
    // Report the original error, not a failure to clean up.
    await fs.promises.unlink(temporary).catch(() => undefined);
    throw error;
  }
}

/** @param mode Before the umask. */
export function replaceFile(file: Buffer, mode: number, content: Content): Promise<void> {
  const name = String(file);
  return createAtomically(file, async (temporary) => {
    const descriptor = wrapIOError('create', name, () => fs.openSync(temporary, 'wx', mode));
    try {
      for await (const chunk of content) wrapIOError('write', name, () => fs.writeFileSync(descriptor, chunk));
    } finally {
      wrapIOError('write', name, () => fs.closeSync(descriptor));
    }
  });
}

export function replaceSymlink(file: Buffer, destination: Buffer): Promise<void> {
  return createAtomically(file, (temporary) =>
    wrapIOError('create the link', String(file), () => fs.symlinkSync(destination, temporary)),
  );
}

/** Creates a folder unless it exists. Throws on a symlink to a folder, which could point outside the target. */
export function ensureFolder(folder: Buffer): void {
  const name = String(folder);
  const existing = ifPresent('examine', name, () => fs.lstatSync(folder, { throwIfNoEntry: false }));
  if (!existing) wrapIOError('create the folder', name, () => fs.mkdirSync(folder));
  else if (!existing.isDirectory()) {
    throw new IOFailure(
      'create the folder',
      name,
      `a ${existing.isSymbolicLink() ? 'symbolic link' : 'file'} is in the way`,
    );
  }
}

/** Writes to a path that the caller chose, which may be a device or a pipe. */
export async function writeTarget(target: string, content: Content): Promise<void> {
  const file = path.resolve(target);
  const existing = statIfPresent(file);
  if (existing?.isDirectory() || target.endsWith('/') || target.endsWith(path.sep)) {
    throw new IOFailure('write', target, 'it names a folder, and a blob needs the name of a file');
  }
  if (existing && (!existing.isFile() || DESCRIPTOR_PATH.test(file))) return writeInPlace(file, content);
  // A private file stays private, and a script stays executable.
  return replaceFile(Buffer.from(file), existing ? existing.mode & 0o777 : 0o666, content);
}

/** Asynchronous, because opening and writing a pipe can both block. */
async function writeInPlace(file: string, content: Content): Promise<void> {
  const fail = (error: unknown): never => {
    throw new IOFailure('write', file, error);
  };
  const flags = fs.constants.O_WRONLY | (DESCRIPTOR_PATH.test(file) ? fs.constants.O_APPEND : 0);
  const handle = await fs.promises.open(file, flags).catch(fail);
  try {
    for await (const chunk of content) await handle.writeFile(chunk).catch(fail);
  } finally {
    await handle.close().catch(fail);
  }
}
