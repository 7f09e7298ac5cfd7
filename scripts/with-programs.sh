#!/usr/bin/env bash
# Runs a command, and all that it starts, with conda-forge's builds of some programs first on PATH:
#   scripts/with-programs.sh nodejs=24 postgresql=18 -- npm test
set -euo pipefail
packages=()
while (($#)) && [[ $1 != -- ]]; do
  packages+=("$1")
  shift
done
if ((${#packages[@]} == 0 || $# < 2)); then
  echo 'Give packages of conda-forge, then --, then a command.' >&2
  exit 2
fi
shift
if ! command -v micromamba >/dev/null; then
  echo "micromamba is needed to install ${packages[*]}, and is not on PATH." >&2
  exit 1
fi

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
# Tests that run as root start PostgreSQL as another user.
chmod 755 "$folder"
micromamba create --quiet --yes --prefix "$folder/programs" \
  --override-channels --channel conda-forge "${packages[@]}"

# Another Node.js brings its own npm, which would not find this machine's settings.
npm_config_globalconfig=$(npm config get globalconfig)
export npm_config_globalconfig PATH="$folder/programs/bin:$PATH"
# Asked through npm, so that the answer is what a script gets.
version=$(npm exec --call 'node --version')
for package in "${packages[@]}"; do
  if [[ $package == nodejs=* && $version. != "v${package#*=}".* ]]; then
    echo "$package was installed, but npm scripts run on Node.js $version." >&2
    exit 1
  fi
done
echo "Running with ${packages[*]}, on Node.js $version"
"$@"
