#!/usr/bin/env bash
# The example store on Debian's PostgreSQL: the contract suite, and then git pushes to it and clones from it through
# our server.
set -euo pipefail
cd "$(dirname "$0")/../.."

.ci/install-debian postgresql
npm run --silent build >/dev/null
npx tsc -p docs/examples/postgres

test/custom/with-postgres bash -ec '
  node --import tsx --test-reporter=dot docs/examples/postgres/contract.ts
  npx mocha test/custom/postgres.slow.ts'
