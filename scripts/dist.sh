#!/usr/bin/env bash
# dist.sh [VERSION]: builds release archives, and their checksums, from a git checkout.
# DIST names the directory (default dist), and TARGETS a list of OS/ARCH (default all six).
set -euo pipefail
cd "$(dirname "$0")/.."

version=${1:-$(git describe --tags --always --dirty)}
dist=${DIST:-dist}
targets=${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64}
if [[ ! $version =~ ^[A-Za-z0-9][A-Za-z0-9.+_-]*$ ]]; then
	printf 'dist.sh: %q cannot be a version\n' "$version" >&2
	exit 2
fi

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$dist"

# The licences of Go and of every module in the binary.
licences() {
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/gpmala | sort -u |
		cat <(echo "go $(go env GOROOT)") - | while read -r module dir; do
		find "$dir/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'notice*' \) | sort | while read -r file; do
			printf '==== %s: %s\n\n%s\n\n' "$module" "${file##*/}" "$(cat "$file")"
		done
	done
}

archives=()
for target in $targets; do
	export GOOS=${target%/*} GOARCH=${target#*/} CGO_ENABLED=0
	name=gpmala_${version}_${GOOS}_$GOARCH binary=gpmala format=tar.gz
	if [[ $GOOS == windows ]]; then binary=gpmala.exe format=zip; fi
	go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$stage/$binary" ./cmd/gpmala
	licences >"$stage/THIRD-PARTY-LICENSES"
	git -c tar.umask=022 archive --format="$format" --prefix="$name/" --output="$dist/$name.$format" \
		--add-file="$stage/$binary" --add-file="$stage/THIRD-PARTY-LICENSES" \
		HEAD -- LICENSE docs ':(glob)examples/*.csv' examples/gallery '*README.md' scripts/slurm-array.sh
	archives+=("$name.$format")
	echo "$dist/$name.$format"
done

cd "$dist"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi >SHA256SUMS
