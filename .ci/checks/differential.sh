#!/usr/bin/env bash
# Our gc beside git's, on random repositories whose git was killed at random points. Arguments replace the short run's.
set -euo pipefail
cd "$(dirname "$0")/../.."

.ci/install-debian strace
if [ $# -eq 0 ]; then
  npx tsx test/differential/gc.ts --first 70 --seeds 10 --memory 4096
  set -- --seeds 70
fi
npx tsx test/differential/gc.ts "$@"
