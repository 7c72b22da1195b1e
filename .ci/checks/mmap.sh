#!/usr/bin/env bash
# Mapped packs pass the store contract. The optional peer is compiled in a temporary folder, with a C++ compiler.
set -euo pipefail

peer=$(mktemp -d)
trap 'rm -rf "$peer"' EXIT

# Node's own headers, where it has them, spare node-gyp a download.
prefix=$(node -p 'path.resolve(process.execPath, "../..")')
if [ -f "$prefix/include/node/node.h" ]; then export npm_config_nodedir=$prefix; fi

range=$(node -p 'require("./package.json").peerDependencies["@riaskov/mmap-io"]')
npm install --prefix "$peer" --no-audit --no-fund --loglevel=error "@riaskov/mmap-io@$range"
NODE_PATH=$peer/node_modules npx mocha test/folder/mmap.slow.ts test/db/options.test.ts
