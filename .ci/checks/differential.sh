#!/usr/bin/env bash
# Our gc beside git's, on random repositories whose git was killed at random points. Arguments replace the short run's.
set -euo pipefail
cd "$(dirname "$0")/../.."

.ci/install-debian strace
[ $# -gt 0 ] || set -- --seeds 80
npx tsx test/differential/gc.ts "$@"
