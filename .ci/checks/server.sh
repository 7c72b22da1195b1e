#!/usr/bin/env bash
# Git fetches from and pushes to the stores that `npm test` leaves out, and server processes race and are killed.
# Then each of many pushes must fare as it does with `git receive-pack`, both the machine's and the newest.
set -euo pipefail

tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT
.ci/install-conda "$tools/git" git

npm run build
npx mocha test/server/stores.slow.ts test/server/verdicts.slow.ts
PATH=$tools/git/bin:$PATH npx mocha test/server/verdicts.slow.ts --grep 'to a folder'
