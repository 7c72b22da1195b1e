#!/usr/bin/env bash
# Kills the process, and fills the disk, at each step of a store, an ingest, a ref update and a gc.
set -euo pipefail

npx mocha test/crash/every-step.slow.ts
