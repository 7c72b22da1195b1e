import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { openRepository } from '../../../lib/index.js';
import { openSearchIndex } from '../../../lib/search/index.js';
import { commitFiles, initRepository } from '../../support/git.js';
import { orRefusal } from '../frame.js';
import { mutate } from '../mutate.js';
import { replaceFile } from '../samples.js';

export function samples() {
  const folder = initRepository();
  commitFiles(folder, { a: 'first text\n', 'dir/b': 'second Text\n', binary: '\0text' });
  const bytes = gunzipSync(fs.readFileSync(new URL('../../search/trigram/version-1.gz', import.meta.url)));
  return [{ folder, bytes }];
}

/** The file is derived data: damage may cost no answer. */
export async function run({ folder, bytes }, random) {
  replaceFile(path.join(folder, '.git/gitdb-search-index'), mutate(bytes, random));
  const repo = await openRepository(folder);
  try {
    const index = await openSearchIndex(repo);
    const { files } = await orRefusal(() => index.search('HEAD', 'text', { ignoreCase: true }));
    assert.deepEqual(
      files?.map((file) => file.path),
      ['a', 'binary', 'dir/b'],
    );
  } finally {
    await repo.close();
  }
}
