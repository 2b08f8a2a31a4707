#!/usr/bin/env bash
# check-release.sh [ARCHIVE]: tries the last commit as a user would, outside the checkout.
# ARCHIVE is this machine's .tar.gz from dist.sh; without it, one is built.
set -euo pipefail

archive=${1:+$(realpath "$1")}
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# main_job BINARY: fits the built-in example, shortened, in an empty directory.
main_job() {
	cd "$(mktemp -d "$work/job.XXXXXX")"
	"$1" --version
	"$1" examples >/dev/null
	"$1" sample examples/rates.csv --transform log-returns --out run --warmup 40 --draws 20 --chains 2 --seed 1 >fit.txt
	grep -q '^phi ' fit.txt
	"$1" summary run --format json >summary.json
	grep -q '"complete": true' summary.json
	"$1" forecast run --horizon 2 --format csv >forecast.csv
	grep -q '^y,2,USD,' forecast.csv
	"$1" completion bash >completion.bash
	bash -n completion.bash
}

echo "== from a git URL"
git clone --quiet "file://$repository" "$work/gpmala"
(cd "$work/gpmala" && GOBIN=$work/bin go install ./cmd/gpmala)
main_job "$work/bin/gpmala"

echo "== from the archive"
if [[ -z $archive ]]; then
	archive=$(DIST=$work/dist TARGETS=$(go env GOOS)/$(go env GOARCH) "$work/gpmala/scripts/dist.sh")
fi
tar -xzf "$archive" -C "$work"
unpacked=$work/$(basename "$archive" .tar.gz)
main_job "$unpacked/gpmala"
[[ $unpacked == *"_$("$unpacked/gpmala" --version | cut -d' ' -f3)_"* ]]

echo "== as a library, by the steps at the top of docs/library.md"
cd "$work"
steps=$(awk '/^```/ && inside {exit} inside; /^```sh$/ {inside = 1}' gpmala/docs/library.md)
[[ $steps == *"go run"* ]]
eval "$steps"

echo "== a program with a known answer, in that module"
mkdir own-model
cp "$work/gpmala/scripts/testdata/own-model/main.go" own-model
go run ./own-model

echo "The release works."
