#!/usr/bin/env bash
# The packed package works under Jest, Vitest, Bun, Deno and four bundlers, and its types resolve in every mode.
set -euo pipefail

.ci/install-debian chromium

npx mocha test/install/toolchains.slow.ts
