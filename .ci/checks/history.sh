#!/usr/bin/env bash
# Our commit walks and path logs beside git's, on random histories with merges and skewed dates.
set -euo pipefail
cd "$(dirname "$0")/../.."

npx mocha test/history/walk/random-walks.slow.ts
