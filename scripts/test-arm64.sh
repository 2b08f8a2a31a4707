#!/usr/bin/env bash
# Vets the arm64 assembly, and runs the quick tests of the CPU engine on it, under qemu-aarch64.
# An emulator is slow, so the tests that need millions of variates are left out.
set -euo pipefail
cd "$(dirname "$0")/.."
export GOOS=linux GOARCH=arm64 GPMALA_TEST_LONG=

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go test -c -vet=off -o "$work/" ./fallback/internal/simd ./fallback ./host
go vet ./fallback/internal/simd

# emulate PACKAGE FLAG...
emulate() (
	cd "$1"
	qemu-aarch64 "$work/${1##*/}.test" -test.timeout 10m "${@:2}" | sed "s|^|$1: |"
)

emulate host -test.run 'WeightsAreThePapers|OneStepAndOneProposal|TheEnergyOfAGaussian|SharperThanFloat32' &
status=0
emulate fallback/internal/simd -test.skip 'NormalTails|NormalMoments' -rapid.checks 100 || status=1
emulate fallback -test.run 'Test(Passes|Recursions|Sweeps)Match|TestWhiten|TestColour|TestPulls|TestStrands|TestFixedSites' -rapid.checks 20 || status=1
wait $! && exit "$status"
