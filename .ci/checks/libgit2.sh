#!/usr/bin/env bash
# libgit2, through conda-forge's pygit2, clones from, fetches from and pushes to `gitdb serve` on each kind of store.
set -euo pipefail

tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT
.ci/install-conda "$tools/pygit2" pygit2

npm run build
PYGIT2_PYTHON=$tools/pygit2/bin/python npx mocha test/server/libgit2.slow.ts
