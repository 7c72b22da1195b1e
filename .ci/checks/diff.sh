#!/usr/bin/env bash
# Our diffs beside git's, on thousands of random edits and merges, and on files large enough for its shortcuts.
set -euo pipefail
cd "$(dirname "$0")/../.."

npx mocha test/diff/random-diffs.slow.ts
