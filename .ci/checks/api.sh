#!/usr/bin/env bash
# The public API changes only on purpose, and its declarations and the docs' examples compile for a strict user.
set -euo pipefail

npx mocha test/api/api.slow.ts test/docs/types.slow.ts
