#!/usr/bin/env bash
# python-env.sh NAME PACKAGE...: prints the Python of a cached environment that has the packages.
set -euo pipefail

folder=${XDG_CACHE_HOME:-$HOME/.cache}/gpmala/python-$1
shift

# ArviZ 1 needs Python 3.12; an older Python gets ArviZ 0.
newest_python() {
	local candidate
	for candidate in python3.14 python3.13 python3.12 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[3-4]*/bin/python python3; do
		if "$candidate" -c 'import ensurepip' 2>/dev/null; then
			echo "$candidate"
			return
		fi
	done
	echo "python-env.sh: found no Python 3 with venv" >&2
	return 1
}

if [[ ! -x $folder/bin/python || $(cat "$folder/packages" 2>/dev/null) != "$*" ]]; then
	python=$(newest_python)
	"$python" -m venv --clear "$folder" >&2
	"$folder/bin/python" -m pip install --quiet --disable-pip-version-check "$@" >&2
	echo "$*" >"$folder/packages"
fi
echo "$folder/bin/python"
