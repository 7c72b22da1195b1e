#!/usr/bin/env bash
# The whole contract suite on custom stores and bucket backends in memory, and the server and the client over one.
set -euo pipefail

npx mocha test/custom/stores.slow.ts
