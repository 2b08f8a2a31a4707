#!/usr/bin/env bash
# Splits a run's chains, or a study's cells, over a Slurm job array. See docs/cluster.md.
#SBATCH --job-name=gpmala
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@60
set -euo pipefail

gpmala=${GPMALA:-gpmala}

usage() {
	cat >&2 <<'END'
usage: slurm-array.sh submit [--SBATCH-OPTION=VALUE...] TASKS OUT sample DATA --seed S [flags]
       slurm-array.sh submit [--SBATCH-OPTION=VALUE...] TASKS OUT study NAME [flags]

Each task writes OUT.parts/NUMBER, and a last job merges those into OUT.
--chains counts the chains of each task (default 4). GPMALA names the binary.
END
	exit 2
}

refuse() {
	printf 'slurm-array.sh: %s\n' "$1" >&2
	exit 2
}

# Sets tasks, out, command and chains from TASKS OUT COMMAND...
parse() {
	[[ $# -ge 2 && $1 =~ ^[1-9][0-9]*$ && -n $2 ]] || usage
	tasks=$1 out=${2%/} chains=4
	command=("${@:3}")
	local word previous='' seeded='' group=1
	for word in "${command[@]}"; do
		case $word in
		--seed | --seed=*) seeded=yes ;;
		--chains=*) chains=${word#*=} ;;
		--group=*) group=${word#*=} ;;
		esac
		case ${word%%=*} in
		--out | --force | --first-chain | --shard | --shards) refuse "leave out $word: the script sets it" ;;
		esac
		if [[ $previous == --chains ]]; then chains=$word; fi
		if [[ $previous == --group ]]; then group=$word; fi
		previous=$word
	done
	[[ $chains =~ ^[1-9][0-9]*$ ]] || refuse "--chains needs a whole number from 1"
	[[ $group =~ ^[1-9][0-9]*$ ]] || refuse "--group needs a whole number from 1"
	((chains % group == 0)) || refuse "the $chains chains of a task would cut a group of $group: give --chains a multiple of it"
	[[ ${command[0]:-} != sample || -n $seeded ]] || refuse "give --seed: all tasks must have the same"
}

submit() {
	local options=() job
	while [[ ${1:-} == -* ]]; do
		options+=("$1")
		shift
	done
	parse "$@"
	[[ ${command[0]:-} == sample || ${command[0]:-} == study ]] || usage
	[[ ! -e $out ]] || refuse "$out already exists"
	command -v -- "$gpmala" >/dev/null || refuse "$gpmala is not installed; set GPMALA to its path"
	job=$(sbatch --parsable "${options[@]}" --array="0-$((tasks - 1))" "$0" task "$@")
	job=${job%%;*}
	printf 'array job %s\n' "$job"
	job=$(sbatch --parsable "${options[@]}" --dependency="afterok:$job" --kill-on-invalid-dep=yes "$0" merge "$tasks" "$out")
	printf 'merge job %s\n' "${job%%;*}"
}

# Keeps a part from being resumed in the name of another command.
claim() {
	local record=$1.command
	mkdir -p -- "$out.parts"
	if [[ -e $1 && -e $record ]]; then
		printf '%s\0' "${command[@]}" | cmp -s -- - "$record" || refuse "$1 was begun with other arguments; remove $out.parts or choose another OUT"
	else
		printf '%s\0' "${command[@]}" >"$record"
	fi
}

task() {
	parse "$@"
	local number=${SLURM_ARRAY_TASK_ID:?is not set: use submit, or sbatch --array}
	local part=$out.parts/$number threads=()
	if [[ -n ${SLURM_CPUS_PER_TASK:-} ]]; then threads=(--threads "$SLURM_CPUS_PER_TASK"); fi
	claim "$part"
	if [[ ${command[0]:-} == study ]]; then
		supervise "${command[@]}" "${threads[@]}" --shard "$number" --shards "$tasks" --out "$part"
	elif [[ -e $part/.zmetadata ]]; then
		supervise resume "${threads[@]}" --no-summary -- "$part"
	else
		supervise "${command[@]}" "${threads[@]}" --no-summary --chains "$chains" --first-chain "$((number * chains))" --out "$part"
	fi
}

# Runs gpmala, and has it commit and stop on a signal. After pre-emption (TERM)
# Slurm requeues the task itself; near the time limit (USR1) it has to be asked.
supervise() {
	local child status=0 signalled='' expiring=''
	"$gpmala" "$@" &
	child=$!
	trap 'signalled=yes; kill -TERM "$child" 2>/dev/null || true' TERM
	trap 'signalled=yes expiring=yes; kill -TERM "$child" 2>/dev/null || true' USR1
	wait "$child" || status=$?
	# A signal ends the wait, but not yet the child.
	while [[ -n $signalled ]]; do
		signalled='' status=0
		wait "$child" || status=$?
	done
	if [[ -n $expiring && $status -eq 130 ]]; then
		scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
	fi
	return "$status"
}

merge() {
	parse "$@"
	local parts=() number
	for ((number = 0; number < tasks; number++)); do parts+=("$out.parts/$number"); done
	"$gpmala" merge --out "$out" -- "${parts[@]}"
}

case ${1:-} in
submit | task | merge) "$@" ;;
*) usage ;;
esac
