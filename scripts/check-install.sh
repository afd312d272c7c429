#!/usr/bin/env bash
# Installs the packages as users do, and runs them outside the checkout: each from its tarball, and the root from git.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'wait; rm -rf "$work"' EXIT

node "$root/scripts/check-packages.js" &
tarballs=$!

cd "$work"
echo '{ "private": true }' >package.json
npm install --prefer-offline --no-audit --no-fund --loglevel=error "git+file://$root" >/dev/null
npx mixload init >/dev/null
npx mixload init --policy memory >/dev/null
npx mixload run scenario.yaml --set policies.memory=my-memory.ts --set 'run={duration: 1 min}' | grep orders >/dev/null
node --input-type=module -e "for (const name of ['', '/core', '/workloads', '/scheduler', '/operators', '/postgres']) await import('mixload' + name)"
echo 'mixload installs from git and works'

wait "$tarballs"
