import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { type ByteRange, MiB } from '../../../streams/bytes/bytes.js';
import { IOFailure, isMissingFile, ODBError } from '../../../streams/errors.js';
import { listIfPresent, statIfPresent, syncFolder } from '../../../streams/fs/files.js';
import { newToken, TOKEN } from '../format/keys.js';
import { type Body, bodyOf, type Bucket, type ListedKey, type Versioned } from './bucket.js';
import { swapFile } from './folder-swap.js';
import { partsOf } from './parts.js';
import type { Requests } from './requests.js';

/** Values are written here, then renamed into place. Listings exclude it. */
const STAGING = '.staging';

/** A folder that behaves as a bucket: each key is a file. Any number of processes may share it. */
export class FolderBucket implements Bucket {
  readonly name: string;
  readonly #staging: string;
  readonly #requests: Requests;

  constructor(folder: string, requests: Requests) {
    this.name = path.join(path.resolve(folder), path.sep);
    this.#staging = path.join(this.name, STAGING);
    this.#requests = requests;
  }

  get(key: string, range?: ByteRange, signal?: AbortSignal): Promise<Buffer | undefined> {
    return this.#send('read', key, signal, async (file) => {
      const bytes = await readRange(file, range);
      this.#requests.bytesReceived += bytes?.length ?? 0;
      return bytes;
    });
  }

  async getLatest(key: string, known?: Versioned): Promise<Versioned | undefined> {
    const bytes = await this.get(key);
    return bytes && (known?.bytes.equals(bytes) ? known : { bytes, version: versionOf(bytes) });
  }

  put(key: string, body: Body, signal?: AbortSignal): Promise<void> {
    return this.#send('write', key, signal, async (file) => {
      const staged = path.join(this.#staging, newToken());
      try {
        await this.#stage(staged, body, file, signal);
        await fs.rename(staged, file);
      } catch (error) {
        await fs.rm(staged, { force: true }).catch(() => {});
        throw error;
      }
      await syncFolder(path.dirname(file));
    });
  }

  putIf(key: string, bytes: Buffer, version: string | null): Promise<string | undefined> {
    return this.#send('write', key, undefined, async (file) => {
      const isSwapped = await swapFile(file, this.#staging, {
        write: (staged) => this.#stage(staged, bodyOf(bytes), file),
        isExpected: async () => {
          const current = await readRange(file);
          return version === (current ? versionOf(current) : null);
        },
      });
      return isSwapped ? versionOf(bytes) : undefined;
    });
  }

  async *list(prefix: string, signal?: AbortSignal): AsyncGenerator<ListedKey, void> {
    const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    const names = await this.#send('list', folder, signal, (file) => unlessMissing(fs.readdir(file)));
    for (const name of names ?? []) {
      const key = folder + name;
      const stats = key.startsWith(prefix) && key !== STAGING ? statIfPresent(this.name + key) : undefined;
      if (stats?.isDirectory()) yield* this.list(`${key}/`, signal);
      else if (stats) yield { key, size: stats.size, modified: stats.mtimeMs };
    }
  }

  delete(key: string, signal?: AbortSignal): Promise<void> {
    return this.#send('remove', key, signal, (file) => unlessMissing(fs.unlink(file)));
  }

  async discardUnfinished(time: number, signal?: AbortSignal): Promise<void> {
    for (const name of listIfPresent(this.#staging)) {
      const stats = TOKEN.test(name) ? statIfPresent(path.join(this.#staging, name)) : undefined;
      if (!stats || stats.mtimeMs >= time) continue;
      await this.#send('remove', `${STAGING}/${name}`, signal, (file) => fs.rm(file, { recursive: true, force: true }));
    }
  }

  close(): void {}

  /** Writes and fsyncs the staged file, and creates the folder of `target`. */
  async #stage(staged: string, body: Body, target: string, signal?: AbortSignal): Promise<void> {
    await makeFolder(path.dirname(target));
    await fs.mkdir(path.dirname(staged), { recursive: true });
    const handle = await fs.open(staged, 'wx');
    try {
      for (const part of partsOf(body.size, MiB)) {
        await handle.writeFile(body.read(part));
        this.#requests.bytesSent += part.end - part.start;
        signal?.throwIfAborted();
      }
      await handle.datasync();
    } finally {
      await handle.close();
    }
  }

  #send<T>(
    action: string,
    key: string,
    signal: AbortSignal | undefined,
    call: (file: string) => Promise<T>,
  ): Promise<T> {
    const file = this.name + key;
    const attempt = (): Promise<T> =>
      call(file).catch((error: unknown) => {
        throw error instanceof ODBError ? error : new IOFailure(action, file, error);
      });
    return this.#requests.send(attempt, signal);
  }
}

function versionOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex');
}

async function makeFolder(folder: string): Promise<void> {
  const first = await fs.mkdir(folder, { recursive: true });
  if (first === undefined) return;
  for (let made = folder; made.length >= first.length; made = path.dirname(made)) await syncFolder(path.dirname(made));
}

async function readRange(file: string, range?: ByteRange): Promise<Buffer | undefined> {
  const handle = await unlessMissing(fs.open(file));
  if (!handle) return undefined;
  try {
    const { start, end } = range ?? { start: 0, end: (await handle.stat()).size };
    const bytes = Buffer.allocUnsafe(end - start);
    let filled = 0;
    for (let count = 1; count > 0 && filled < bytes.length; filled += count) {
      count = (await handle.read(bytes, filled, bytes.length - filled, start + filled)).bytesRead;
    }
    return bytes.subarray(0, filled);
  } finally {
    await handle.close();
  }
}

function unlessMissing<T>(call: Promise<T>): Promise<T | undefined> {
  return call.catch((error: unknown) => {
    if (isMissingFile(error)) return undefined;
    throw error;
  });
}
