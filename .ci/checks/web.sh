#!/usr/bin/env bash
# Chromium visits every web page on each store, with hostile names and content, and axe-core inspects it.
set -euo pipefail

.ci/install-debian chromium
npm run build
npx mocha test/web/html/pages.slow.ts
