#!/usr/bin/env bash
# The bucket store against real services on loopback: Ceph's S3 gateway, and Azurite. Both are installed if need be.
# Arguments go to mocha in place of the test files. AZURITE names a copy of azurite-blob that is installed already.
set -euo pipefail
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
azurite_pid=
trap '[ -z "$azurite_pid" ] || kill -9 "$azurite_pid"; rm -rf "$scratch"' EXIT

if [ -z "${AZURITE:-}" ]; then
  AZURITE=$scratch/node_modules/.bin/azurite-blob
  npm install --prefix "$scratch" --no-audit --no-fund --ignore-scripts --loglevel=error azurite@3.35.0 &
fi
if ! command -v radosgw >/dev/null; then
  as_root=$([ "$(id -u)" = 0 ] || echo sudo)
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    ceph-mon ceph-osd radosgw curl >/dev/null
fi
wait

# No setting of the user's may lead the SDKs anywhere else.
unset "${!AWS_@}" "${!AZURE_@}"
export AWS_EC2_METADATA_DISABLED=true AWS_CONFIG_FILE=/dev/null AWS_SHARED_CREDENTIALS_FILE=/dev/null
export AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED=true
export NO_PROXY=127.0.0.1 no_proxy=127.0.0.1

key=$(node -p 'crypto.randomBytes(32).toString("base64")')
AZURITE_ACCOUNTS=gitdb:$key "$AZURITE" --blobHost 127.0.0.1 --blobPort 0 --inMemoryPersistence --silent \
  --disableTelemetry --skipApiVersionCheck >"$scratch/azurite.log" 2>&1 &
azurite_pid=$!
disown
npm run --silent build >/dev/null
for _ in $(seq 120); do
  endpoint=$(grep -om1 'http://127.0.0.1:[1-9][0-9]*' "$scratch/azurite.log") && break
  sleep 0.5
done
[ -n "$endpoint" ] || { cat "$scratch/azurite.log" >&2; exit 1; }
export AZURE_STORAGE_CONNECTION_STRING="DefaultEndpointsProtocol=http;AccountName=gitdb;AccountKey=$key;BlobEndpoint=$endpoint/gitdb"

# Most of their time is spent waiting.
[ $# -gt 0 ] || set -- --parallel --jobs 4 test/bucket/*.slow.ts test/bucket/services/*.slow.ts
"${S3_SERVER:-../shared/tools/s3-server}" npx mocha "$@"
