#!/usr/bin/env bash
# The client on every store, against git http-backend and our own server, in both versions of the protocol.
set -euo pipefail

npx mocha --parallel --jobs 2 "test/client/**/*.slow.ts"
