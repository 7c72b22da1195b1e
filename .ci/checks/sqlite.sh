#!/usr/bin/env bash
# SQLite files pass between us, dulwich-sqlite and the sqlite3 shell; training works; and so does node:sqlite.
set -euo pipefail

if ! command -v sqlite3 >/dev/null || ! command -v zstd >/dev/null; then
  apt-get update -qq
  apt-get install -qq -y sqlite3 zstd
fi
npx mocha test/sqlite/*.slow.ts

newer=$(mktemp -d)
trap 'rm -rf "$newer"' EXIT
.ci/install-conda "$newer/node" nodejs=24
export PATH=$newer/node/bin:$PATH
node -e 'require("node:sqlite")'
node node_modules/mocha/bin/mocha.js test/sqlite/*.test.ts test/sqlite/interchange.slow.ts
