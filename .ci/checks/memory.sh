#!/usr/bin/env bash
# With --memory 32m, each command stays under 128 MiB for the whole process, on generated repositories.
set -euo pipefail
cd "$(dirname "$0")/../.."

.ci/install-debian time
export GITDB_BENCH_CACHE
GITDB_BENCH_CACHE=$(mktemp -d)
trap 'rm -rf "$GITDB_BENCH_CACHE"' EXIT

npx mocha test/cli/memory.slow.ts
