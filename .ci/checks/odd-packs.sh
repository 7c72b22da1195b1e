#!/usr/bin/env bash
# indexPack accepts the packs that git accepts, and git reads the result. SEEDS sets how many are tried.
set -euo pipefail

npx mocha test/pack/indexer/odd-packs.slow.ts
