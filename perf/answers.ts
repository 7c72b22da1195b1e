// Digests of a contestant's output, used to check that all contestants did the same work.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { git, gitAll } from './git.js';
import { Repository } from './repository.js';
import type { Answer } from './workload.js';

type Output = AsyncIterable<Buffer | string> | Iterable<Buffer | string>;

export async function sameBytes(output: Output, prefix = ''): Promise<Answer> {
  const hash = createHash('sha1').update(prefix);
  for await (const chunk of output) hash.update(chunk);
  return { digest: hash.digest('hex') };
}

/** Pack bytes may differ, so this digests the ids that git finds after indexing the pack into an empty repository. */
export async function sameObjects(pack: AsyncIterable<Buffer>, folder: string, objectFormat: string): Promise<Answer> {
  git(folder, 'init', '-q', '--bare', `--object-format=${objectFormat}`);
  await gitAll(folder, ['index-pack', '--stdin'], pack);
  const ids = await gitAll(folder, ['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']);
  return { ...(await sameBytes(ids)), sizes: { pack: fs.statSync(new Repository(folder).packs()[0]).size } };
}

/** For the output of `cat-file --batch`: the same records, byte for byte, in any order. */
export async function sameRecords(output: AsyncIterable<Buffer>): Promise<Answer> {
  let sum = 0n;
  let hash = createHash('sha1');
  let header = '';
  /** Bytes of the current record still to come, once its header is known. */
  let left = 0;
  for await (const chunk of output) {
    for (let at = 0; at < chunk.length;) {
      if (left === 0) {
        const lineEnd = chunk.indexOf(10, at) + 1;
        header += chunk.toString('latin1', at, lineEnd || chunk.length);
        if (lineEnd === 0) break;
        const size = / (\d+)\n$/.exec(header)?.[1];
        if (size === undefined) throw new Error(`not a batch header: ${JSON.stringify(header.slice(0, 100))}`);
        [at, left] = [lineEnd, Number(size) + 1];
      }
      const part = chunk.subarray(at, at + left);
      hash.update(part);
      at += part.length;
      left -= part.length;
      if (left > 0) continue;
      sum += BigInt(`0x${hash.update(header).digest('hex')}`);
      [hash, header] = [createHash('sha1'), ''];
    }
  }
  if (header !== '') throw new Error('the last record is cut short');
  return { digest: sum.toString(16) };
}
