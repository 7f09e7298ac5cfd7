#!/usr/bin/env bash
# Runs a command, and all that it starts, on another major version of Node.js:
#   scripts/with-node.sh 24 npm test
set -euo pipefail
major=${1:?Give a major version of Node.js, then a command.}
: "${2:?Give a command to run on Node.js $major.}"
shift

# Outside the project, where the package's `node` would take over every npm script.
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
# The package gets its binary in an install script, which npm wants approved by name.
echo '{ "private": true, "allowScripts": { "node": true } }' >"$folder/package.json"
npm install --prefix "$folder" --ignore-scripts=false --no-audit --no-fund "node@$major"
export PATH="$folder/node_modules/.bin:$PATH"

# Asked through npm, so that the answer is what a script gets.
version=$(npm exec --call 'node --version')
if [[ $version != "v$major".* ]]; then
  echo "Node.js $major was installed, but npm scripts run on $version." >&2
  exit 1
fi
echo "Running on Node.js $version"
"$@"
