#!/usr/bin/env bash
# Beside the newest git: indexPack takes the same odd packs (SEEDS sets how many), index-pack's flags do the same, and
# verify covers each kind of file that git writes.
set -euo pipefail
cd "$(dirname "$0")/../.."

newest=$(mktemp -d)
trap 'rm -rf "$newest"' EXIT
.ci/install-conda "$newest" 'git>=2.55'

PATH=$newest/bin:$PATH npx mocha test/pack/indexer/odd-packs.slow.ts test/cli/commands/index-pack.slow.ts \
  test/folder/maintain/optimize.slow.ts \
  test/folder/maintain/verify-auxiliary.slow.ts
