#!/usr/bin/env bash
# The library and the command work on the Windows build of Node, under Wine.
set -euo pipefail

if ! command -v wine >/dev/null; then
  as_root=$([ "$(id -u)" = 0 ] || echo sudo)
  $as_root apt-get update -qq
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends wine wine64 >/dev/null
fi

work=$(mktemp -d)
# The overrides keep Wine from fetching Mono and Gecko.
export WINEPREFIX=$work/prefix WINEDEBUG=-all WINEDLLOVERRIDES='mscoree=;mshtml=;winemenubuilder.exe=d'
trap 'wineserver -k || true; rm -rf "$work"' EXIT
CONDA_SUBDIR=win-64 .ci/install-conda "$work/node" nodejs=22
wine winecfg -v win10 >/dev/null 2>&1

project=$WINEPREFIX/drive_c/project
mkdir -p "$project/node_modules/gitdb-ts/dist"
cp package.json "$project/node_modules/gitdb-ts"
cp -r dist/bundle dist/sdks "$project/node_modules/gitdb-ts/dist"
cp test/install/programs/* "$project"
cd "$project"

# Under Wine, node.exe cannot use Unix pipes as its standard streams.
windows_node() {
  local status=0
  : >"$work/in"
  wine "$work/node/node.exe" "$@" <"$work/in" >"$work/out" 2>"$work/err" || status=$?
  cat "$work/out"
  cat "$work/err" >&2
  return $status
}
gitdb() { windows_node node_modules/gitdb-ts/dist/bundle/lib/cli/main.js "$@"; }

repository=$(windows_node windows.mjs)/repo.git
gitdb -C "$repository" gc >/dev/null
gitdb -C "$repository" verify >/dev/null
for command in 'show-ref' 'ls-tree -r HEAD~2' 'cat-file --batch-all-objects --batch'; do
  gitdb -C "$repository" $command >"$work/ours"
  git -C "$repository" $command | cmp - "$work/ours"
done
git -C "$repository" fsck --no-dangling
echo "passed on Windows Node $(windows_node --version), under $(wine --version 2>/dev/null)"
