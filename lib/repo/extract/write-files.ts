import fs from 'node:fs';
import path from 'node:path';
import { IOFailure } from '../../../streams/errors.js';
import { ifPresent, statIfPresent, wrapIOError } from '../../../streams/fs/files.js';

export type Content = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Paths of open file descriptors. They may resolve to a regular file, but must not be replaced. */
const DESCRIPTOR_PATH = /^\/(dev\/std(in|out|err)|(dev|proc\/[^/]+)\/fd\/\d+)$/;

/** A Buffer if it may not be valid UTF-8. A string is cheaper to build, and to pass to the system. */
export type SystemPath = string | Buffer;

/**
 * Returns a temporary name in the folder of `file`. Everything is created under such a name and then renamed, so a
 * symlink at `file` is replaced, not followed.
 */
function temporaryBeside(file: SystemPath): SystemPath {
  const folderLength = Math.max(file.lastIndexOf('/'), file.lastIndexOf(path.sep)) + 1;
  const name = `.gitdb-${process.pid}-${Math.floor(Math.random() * 2 ** 30).toString(36)}`;
  if (typeof file === 'string') return file.slice(0, folderLength) + name;
  return Buffer.concat([file.subarray(0, folderLength), Buffer.from(name)]);
}

function discard(temporary: SystemPath): void {
  try {
    fs.unlinkSync(temporary);
  } catch {
    // The error to report is the one that led here.
  }
}

function renameOrDiscard(temporary: SystemPath, file: SystemPath): void {
  try {
    fs.renameSync(temporary, file);
  } catch (error) {
    discard(temporary);
    throw new IOFailure('write', String(file), error);
  }
}

/** A file that gets its name only once it is complete. */
class PendingFile {
  readonly #file: SystemPath;
  readonly #temporary: SystemPath;
  readonly #descriptor: number;

  constructor(file: SystemPath, mode: number) {
    this.#file = file;
    this.#temporary = temporaryBeside(file);
    this.#descriptor = wrapIOError('create', String(file), () => fs.openSync(this.#temporary, 'wx', mode));
  }

  write(bytes: Uint8Array): void {
    wrapIOError('write', String(this.#file), () => {
      for (let done = 0; done < bytes.length;) done += fs.writeSync(this.#descriptor, bytes, done, bytes.length - done);
    });
  }

  close(isComplete: boolean): void {
    try {
      fs.closeSync(this.#descriptor);
    } catch (error) {
      discard(this.#temporary);
      throw new IOFailure('write', String(this.#file), error);
    }
    if (isComplete) renameOrDiscard(this.#temporary, this.#file);
    else discard(this.#temporary);
  }
}

/** @param mode Before the umask. */
export async function replaceFile(file: SystemPath, mode: number, content: Content): Promise<void> {
  const pending = new PendingFile(file, mode);
  let isComplete = false;
  try {
    for await (const chunk of content) pending.write(chunk);
    isComplete = true;
  } finally {
    pending.close(isComplete);
  }
}

/** Like `replaceFile`, for content that is in memory. */
export function replaceSmallFile(file: SystemPath, mode: number, content: Uint8Array): void {
  const pending = new PendingFile(file, mode);
  let isComplete = false;
  try {
    pending.write(content);
    isComplete = true;
  } finally {
    pending.close(isComplete);
  }
}

export function replaceSymlink(file: SystemPath, destination: Buffer): void {
  const temporary = temporaryBeside(file);
  wrapIOError('create the link', String(file), () => fs.symlinkSync(destination, temporary));
  renameOrDiscard(temporary, file);
}

/** Creates a folder unless it exists. Throws on a symlink to a folder, which could point outside the target. */
export function ensureFolder(folder: SystemPath): void {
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
  return replaceFile(file, existing ? existing.mode & 0o777 : 0o666, content);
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
