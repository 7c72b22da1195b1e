#!/usr/bin/env bash
# The benchmark harness works, and refuses a contestant whose answer is wrong. No timing is judged.
set -euo pipefail

npx tsc -p perf
npx mocha test/perf/harness.slow.ts
