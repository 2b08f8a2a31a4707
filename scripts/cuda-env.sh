#!/bin/sh
# Prints the shell exports for building with -tags cuda:
#
#     exports=$(scripts/cuda-env.sh) && eval "$exports" && go build -tags cuda ./...
#
# It uses an installed CUDA toolkit of the major version asked for (12 or 13; either, if none is
# given). Without one it fetches NVIDIA's wheels by pip, once, into $GPMALA_CUDA_WHEELS, by default
# the gpmala folder of the user's cache. The binary looks for NVRTC there when it runs.
set -eu

fail() {
	printf 'cuda-env.sh: %s\n' "$*" >&2
	exit 1
}

wanted=${1:-}
case $#:$wanted in
0: | 1: | 1:12 | 1:13) ;;
*) fail "usage: cuda-env.sh [12|13]" ;;
esac
[ "$(uname -s)" = Linux ] || fail "the CUDA engine builds on Linux only (on Windows, use WSL 2)"

binding=$(CDPATH='' cd -- "$(dirname -- "$0")/../internal/gpu/cuda" && pwd)
wheels=${GPMALA_CUDA_WHEELS:-${XDG_CACHE_HOME:-$HOME/.cache}/gpmala}
case $wheels in /*) ;; *) wheels=$PWD/$wheels ;; esac

# accept DRIVER_INCLUDE NVRTC_INCLUDE LIBRARY_FOLDER... records the folders if they hold all we need.
accept() {
	[ -f "$1/cuda.h" ] && [ -f "$2/nvrtc.h" ] || return 1
	version=$(sed -n 's/^#define CUDA_VERSION  *\([0-9]*\).*/\1/p' "$1/cuda.h")
	major=$((${version:-0} / 1000))
	case $major:$wanted in 12: | 13: | 12:12 | 13:13) ;; *) return 1 ;; esac
	driver_include=$1 nvrtc_include=$2
	shift 2
	for library in "$@"; do
		[ -f "$library/libnvrtc.so.$major" ] && return
	done
	return 1
}

find_toolkit() {
	nvcc=$(command -v nvcc || true)
	[ -z "$nvcc" ] || nvcc=$(readlink -f "$nvcc")
	for root in "${CUDA_HOME:-}" "${CUDA_PATH:-}" "${nvcc%/bin/nvcc}" \
		/usr/local/cuda /usr/local/cuda-1[23]* /opt/cuda /usr; do
		case $root in '') continue ;; /*) ;; *) root=$PWD/$root ;; esac
		accept "$root/include" "$root/include" "$root/lib64" "$root/lib" "$root/lib/$(uname -m)-linux-gnu" && return
	done
	return 1
}

# find_wheels FOLDER knows the layouts of both versions' wheels.
find_wheels() {
	accept "$1/nvidia/cuda_runtime/include" "$1/nvidia/cuda_nvrtc/include" "$1/nvidia/cuda_nvrtc/lib" ||
		accept "$1/nvidia/cu13/include" "$1/nvidia/cu13/include" "$1/nvidia/cu13/lib"
}

# fetch_wheels FOLDER installs beside FOLDER and then renames, so a broken download leaves nothing.
fetch_wheels() {
	[ ! -e "$1" ] || fail "$1 holds no complete CUDA $wanted wheels: remove it and run again"
	python3 -m pip --version >/dev/null 2>&1 ||
		fail "found no CUDA $wanted toolkit, and no pip to fetch one: install either, or set CUDA_HOME"
	suffix=
	[ "$wanted" = 13 ] || suffix=-cu12
	mkdir -p "$wheels"
	partial=$(mktemp -d "$1.XXXXXX")
	trap 'rm -rf "$partial"' EXIT
	trap 'exit 1' INT TERM
	printf "cuda-env.sh: fetching NVIDIA's CUDA %s wheels into %s\n" "$wanted" "$1" >&2
	python3 -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: --target "$partial" \
		"nvidia-cuda-runtime$suffix==$wanted.*" "nvidia-cuda-nvrtc$suffix==$wanted.*" >&2 ||
		fail "pip could not fetch the wheels: check the network, or set CUDA_HOME to a toolkit"
	chmod 755 "$partial"
	mv -T "$partial" "$1" 2>/dev/null || true # another run may have finished first
	find_wheels "$1" || fail "the wheels in $1 lack cuda.h, nvrtc.h or libnvrtc"
}

if ! find_toolkit; then
	wanted=${wanted:-12} # version 12 works with the most drivers and cards
	find_wheels "$wheels/cuda$wanted" || fetch_wheels "$wheels/cuda$wanted"
fi

# Go splits its flags at spaces outside quotes and has no escapes.
case $binding$driver_include$nvrtc_include$library in
*[\'\"\\]*) fail "Go cannot pass a path with a quote or a backslash to the C compiler: move $binding or $library" ;;
esac

emit() {
	printf "export %s='%s'\n" "$1" "$(printf %s "$2" | sed "s/'/'\\\\''/g")"
}

# Go's build cache sees flags but not headers, hence the version among the flags.
emit CGO_ENABLED 1
emit CGO_CFLAGS "-O2 -g '-I$binding/include' '-I$driver_include' '-I$nvrtc_include' -Wno-deprecated-declarations \
-DGPMALA_CUDA_HEADERS=$version '-DGPMALA_NVRTC_FOLDER=\"$library\"'"
emit CGO_LDFLAGS "-O2 -g '-L$binding/link' -Wl,--as-needed"
