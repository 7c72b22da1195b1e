// Trains dictionaries with the `zstd` command-line program, since no Node package can.
import { execFile } from 'node:child_process';
import fs from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { IOFailure, isMissingFile, UnsupportedOperation } from '../../../streams/errors.js';

/** Throws if the program is not installed. Call it before spending time on samples. */
export function checkZstdProgram(signal: AbortSignal | undefined): Promise<void> {
  return runZstd(['--version'], signal);
}

/** Returns a dictionary trained on the files in `folder`, one sample each. */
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
