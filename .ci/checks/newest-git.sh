#!/usr/bin/env bash
# The tests again with conda-forge's newest git as the oracle, and the scripts that show the faults of earlier releases.
set -euo pipefail
cd "$(dirname "$0")/../.."

newest=$(mktemp -d)
trap 'rm -rf "$newest"' EXIT
.ci/install-conda "$newest/env" 'git>=2.55'
# Git alone, so that nothing else of that environment takes the place of the system's.
mkdir "$newest/bin"
ln -s "$newest"/env/bin/git* "$newest/bin"

NEWGIT=$newest/bin/git "${CASES:-../shared/cases}/run"
export PATH=$newest/bin:$PATH
git --version
npx mocha --parallel --jobs 2
bash .ci/checks/thorough.sh
bash .ci/checks/differential.sh
bash .ci/checks/client.sh test/client/stores.slow.ts --grep http-backend
