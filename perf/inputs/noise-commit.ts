import { MiB } from '../../streams/bytes/bytes.js';
import { gitAll, initBare } from '../git.js';
import { cached } from './cache.js';
import { noise } from './noise.js';

/** A repository with one commit, of a 1 GiB file that does not compress. */
export function noiseCommit(): Promise<string> {
  return cached('noise-commit', commitNoise);
}

async function commitNoise(folder: string): Promise<void> {
  function* script(): Generator<Buffer | string, void> {
    yield 'commit refs/heads/main\ncommitter C <c@example.com> 1700000000 +0000\ndata 0\n';
    yield `M 100644 inline noise\ndata ${1024 * MiB}\n`;
    yield* noise(1024);
  }
  await gitAll(
    initBare(folder),
    ['-c', 'pack.compression=0', '-c', 'fastimport.unpackLimit=1', 'fast-import', '--quiet'],
    script(),
  );
}
