#!/usr/bin/env bash
# The package installs from its tarball and from a git URL, and works there on the oldest and newest supported Node.
set -euo pipefail

npx mocha test/install/install.slow.ts
