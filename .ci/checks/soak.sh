#!/usr/bin/env bash
# Reads beside a git that fetches and repacks, for long enough that a small leak shows.
set -euo pipefail
cd "$(dirname "$0")/../.."

npx mocha test/folder/concurrent-git/soak.slow.ts
