// Compares indexed and plain searches on a real history: npx tsx test/differential/search-index.ts <repository>
// It moves one index through 40 commits, far apart and near, so that old snapshots are dropped on the way.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { openRepository, walkCommits } from '../../lib/index.js';
import { openSearchIndex, searchCommits } from '../../lib/search/index.js';
import { assertAgreesWithGrep } from '../search/trigram/support.js';
import { removeTempFolders, tempFolder } from '../support/temp.js';

const PATTERNS = ['Copyright', 'realloc(', '->len', 'TODO', 'é', /\w+_free\(\w+\);$/, ['SIGPIPE', 'EINTR'], 'sha256'];

const repo = await openRepository(process.argv[2]);
const index = await openSearchIndex(repo, { file: path.join(tempFolder(), 'index') });
try {
  const ids = [];
  for await (const { hexsha } of walkCommits(repo, { include: ['HEAD'], firstParent: true })) ids.push(hexsha);
  let files = 0;
  for (let step = 39; step >= 0; step--) {
    const revision = ids[Math.min(step < 20 ? step : 50 * (step - 19), ids.length - 1)];
    const options = { ignoreCase: step % 3 === 0, onFault: () => {} };
    files += await assertAgreesWithGrep(repo, index, revision, PATTERNS[step % PATTERNS.length], options);
    if (step % 10 === 0) console.log(`${files} files agree; the index has ${fs.statSync(index.file).size} bytes`);
  }
  for (const [at, text] of ['the', 'memory leak', 'É', 'Signed-off'].entries()) {
    const options = { include: [ids[Math.min((at * 700) % 1000, ids.length - 1)]], text, ignoreCase: at % 2 === 0 };
    const expected = [];
    for await (const { hexsha } of searchCommits(repo, options)) expected.push(hexsha);
    const { commits } = await index.searchCommits({ ...options, limit: Infinity });
    assert.deepEqual(commits.map(({ hexsha }) => hexsha).sort(), expected.sort());
    console.log(`${expected.length} commits agree`);
  }
} finally {
  await index.close();
  await repo.close();
  removeTempFolders();
}
