#!/usr/bin/env bash
# Git fetches from and pushes to the stores that `npm test` leaves out, and server processes race and are killed.
set -euo pipefail

npm run build
npx mocha test/server/stores.slow.ts
