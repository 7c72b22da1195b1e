#!/usr/bin/env bash
# The public API changes only on purpose, and its declarations compile for a strict user.
set -euo pipefail

npx mocha test/api/api.slow.ts
