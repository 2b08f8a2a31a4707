#!/usr/bin/env bash
# Counts the instructions of NEON and of plain Go on arm64, under qemu-aarch64 with a plugin.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
gcc -O2 -shared -fPIC -o "$work/plugin.so" internal/testkit/instructions/testdata/plugin.c

# One thread and no collector keep the runtime's own instructions out of the counts.
GOOS=linux GOARCH=arm64 GPMALA_INSTRUCTIONS=$work/count go test -exec "env GOGC=off qemu-aarch64 -plugin $work/plugin.so" \
	-run '^$' -bench Instructions -benchtime 1x -cpu 1 ./bench ./fallback ./fallback/internal/simd
