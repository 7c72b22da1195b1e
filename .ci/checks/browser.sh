#!/usr/bin/env bash
# Debian's Chromium reads packed, loose and SHA-256 repositories as git does, in a page and in a worker.
set -euo pipefail

.ci/install-debian chromium

npm run build
npx mocha 'test/browser/**/*.slow.ts'
