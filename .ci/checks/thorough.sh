#!/usr/bin/env bash
# The whole of the suites that `npm test` runs a sample of. They need nothing but git.
set -euo pipefail

npx mocha --parallel --jobs 2 test/db/contract.slow.ts test/fuzz/fuzz.slow.ts test/server/fetch.slow.ts \
  test/folder/layouts/packs.slow.ts test/repo/verify/verify.slow.ts test/search/trigram/{agreement,processes}.slow.ts
SEEDS=10 npx mocha test/diff/tree/diff-trees.test.ts test/history/last-modified.test.ts
GITDB_TEST_PATTERNS=8000 npx mocha test/search/matcher.test.ts
