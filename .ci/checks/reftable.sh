#!/usr/bin/env bash
# The newest git reads the reftables that we write, races our writers, and judges what a kill or a full disk leaves.
set -euo pipefail

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
.ci/install-conda "$folder/git" 'git>=2.56'

npm run build
PATH=$folder/git/bin:$PATH npx mocha test/refs/ref-storage.test.ts test/refs/reftable/{with-git,crash}.slow.ts
