#!/usr/bin/env bash
# Installs the package as users do, from a tarball and from git, and runs it outside the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

(cd "$root" && npm pack --pack-destination "$work" >/dev/null)
for source in "$work"/mixload-*.tgz "git+file://$root"; do
  cd "$(mktemp -d "$work/project-XXXX")"
  echo '{ "private": true }' >package.json
  npm install --no-audit --no-fund --loglevel=error "$source" >/dev/null
  npx mixload init >/dev/null
  npx mixload init --policy memory >/dev/null
  npx mixload run scenario.yaml --set policies.memory=my-memory.ts --set 'run={duration: 1 min}' | grep orders >/dev/null
  node --input-type=module -e "for (const name of ['', '/core', '/workloads', '/scheduler', '/operators', '/postgres']) await import('mixload' + name)"
  echo "installs and runs from ${source##*/}"
done
