#!/usr/bin/env bash
# check-api.sh [APIDIFF]: fails if a Go program written against the release might no longer build.
# APIDIFF is the binary of golang.org/x/exp/cmd/apidiff, which .ci/run installs.
set -euo pipefail

apidiff=$(realpath "$(command -v "${1:-apidiff}")")
cd "$(dirname "$0")/.."
module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cp -r testdata/release/api "$work/old"
go run ./scripts/apistub "$work/new"
for side in old new; do
	cp go.mod go.sum "$work/$side"
	(cd "$work/$side" && "$apidiff" -m -w "../$side.api" "$module")
done
# apidiff exits with 0 whatever it finds.
breaks=$("$apidiff" -m -incompatible "$work/old.api" "$work/new.api" 2>"$work/log") || { cat "$work/log"; exit 1; }
if [[ -n $breaks ]]; then
	printf 'These changes break programs written against the release:\n%s\n' "$breaks"
	exit 1
fi
echo "The API is compatible with the release."
