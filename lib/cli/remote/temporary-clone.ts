import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { wrapIOError } from '../../../streams/fs/files.js';
import { isBundle } from '../../client/bundle/source.js';
import { clone } from '../../client/clone/clone.js';
import { parseAddress } from '../../client/transport/address.js';
import type { Repository } from '../../repo/repository.js';
import type { CommandContext } from '../command.js';
import { withRemoteOptions } from './run.js';

/** Whether the text names something that can only be fetched from, and not opened. */
export function isRemote(text: string): boolean {
  if (fs.statSync(text, { throwIfNoEntry: false })?.isDirectory()) return false;
  const address = parseAddress(text);
  return address.kind !== 'local' || address.location !== text || isBundle(text);
}

/** Mirrors a remote into the temporary folder, for the duration of `use`. */
export function withTemporaryClone<T>(
  context: CommandContext,
  url: string,
  use: (repo: Repository, signal: AbortSignal | undefined) => Promise<T>,
): Promise<T> {
  return withRemoteOptions(context, false, async (options) => {
    const folder = wrapIOError('create a folder in', os.tmpdir(), () =>
      fs.mkdtempSync(path.join(os.tmpdir(), 'gitdb-clone-')),
    );
    try {
      const repo = await clone(url, folder, { ...options, mirror: true, memory: context.memory });
      return await use(repo, options.signal).finally(() => repo.close());
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
  });
}
