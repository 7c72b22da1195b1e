import { execFile } from 'node:child_process';
import fs from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { IOFailure, isMissingFile, UnsupportedOperation } from '../../../streams/errors.js';

/** Fails at once if the program is absent, before any sample has been gathered. */
export function checkZstdProgram(signal: AbortSignal | undefined): Promise<void> {
  return runZstd(['--version'], signal);
}

/** No package for Node can train a dictionary. Each file in `folder` is a sample. */
export async function trainOnFolder(folder: string, maxSize: number, signal: AbortSignal | undefined): Promise<Buffer> {
  const samples = path.resolve(folder);
  const output = path.join(samples, 'dictionary');
  await runZstd(['--train', '-q', '-r', samples, `--maxdict=${maxSize}`, '-o', output], signal);
  return fs.readFile(output);
}

async function runZstd(args: readonly string[], signal: AbortSignal | undefined): Promise<void> {
  try {
    await promisify(execFile)('zstd', args, { signal });
  } catch (cause) {
    signal?.throwIfAborted();
    if (!isMissingFile(cause))
      throw new IOFailure('run', 'zstd', (cause as { stderr?: string }).stderr?.trim() || cause);
    const advice = 'install it, as with "apt install zstd" or "brew install zstd"';
    throw new UnsupportedOperation(`training needs the program zstd, which is not on the PATH: ${advice}`, { cause });
  }
}
