#!/usr/bin/env bash
# SQLite files pass between us, dulwich-sqlite and the sqlite3 shell; training works; users who may only read can; and
# each kind of driver works.
set -euo pipefail

if ! command -v sqlite3 >/dev/null || ! command -v zstd >/dev/null; then
  apt-get update -qq
  apt-get install -qq -y sqlite3 zstd
fi
export SQLITE_FIXTURES
SQLITE_FIXTURES=$(realpath "${SQLITE_FIXTURES:-../shared/fixtures/sqlite}")
npx mocha "test/sqlite/**/*.slow.ts"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Usage: on_node <version> <mocha's arguments>...
on_node() {
  rm -rf "$work/node"
  "$project/.ci/install-conda" "$work/node" "nodejs=$1"
  "$work/node/bin/node" --version
  PATH=$work/node/bin:$PATH node node_modules/mocha/bin/mocha.js "${@:2}"
}
project=$PWD

# The oldest 22 that `engines` admits has no node:sqlite.
on_node 22.12 test/sqlite/{db/driver,format,peers}.test.ts

# The peer would stand in for an older node:sqlite, so the rest run in a copy of the project that lacks it.
mkdir -p "$work/project/node_modules"
cp -r .mocharc.json ./*.md package.json tsconfig.json dist docs lib streams test "$work/project"
ln -s "$project"/node_modules/* "$work/project/node_modules"
rm "$work/project/node_modules/@photostructure"
cd "$work/project"

# 22.19 warns, cannot bind ?1 and has the WAL-reset bug. The last is the newest.
on_node 22.19 "test/sqlite/**/*.test.ts" test/sqlite/db/users.slow.ts test/search/trigram/*.test.ts --invert --grep "owner's folder|bind mount|refused by name if"
on_node '*' test/sqlite/{db/driver,format,objects,peers}.test.ts test/search/trigram/*.test.ts
