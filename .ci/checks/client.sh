#!/usr/bin/env bash
# The client on every store: against git http-backend, our own server and a real sshd, over TLS, through a proxy that
# spoils responses, and killed. Arguments go to mocha in place of the test files.
set -euo pipefail

.ci/install-debian openssh-client openssh-server openssl
# Started as root, sshd needs this empty folder.
[ "$(id -u)" != 0 ] || mkdir -p /run/sshd
[ $# -gt 0 ] || set -- "test/client/**/*.slow.ts"
npx mocha --parallel --jobs 3 "$@"
