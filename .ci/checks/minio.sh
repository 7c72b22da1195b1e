#!/usr/bin/env bash
# The bucket store's races and other services' rules on MinIO, and the refusal of SeaweedFS 4.09, whose conditional
# writes are not atomic. Both come from conda-forge, and listen on loopback.
set -euo pipefail
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

.ci/install-conda "$scratch/servers" minio-server seaweedfs=4.09
npm run --silent build >/dev/null

test/bucket/with-server "$scratch/servers/bin/minio" npx mocha --parallel --jobs 4 \
  test/bucket/{racing,serving}.slow.ts test/bucket/minio/*.slow.ts
test/bucket/with-server "$scratch/servers/bin/weed" npx mocha test/bucket/seaweedfs/*.slow.ts
