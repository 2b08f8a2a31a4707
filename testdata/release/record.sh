#!/usr/bin/env bash
# record.sh BINARY: how the release's binary wrote runs/, printed/ and studies/, in this directory.
set -euo pipefail
gpmala=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir runs printed studies

short=(--chains 2 --seed 1 --engine cpu --threads 1 --no-summary --warmup 200 --draws 240 --thin 20)
sample() { "$gpmala" sample "${short[@]}" "$@"; }
# interrupt RUN FLAGS...: where the signal lands depends on the machine.
interrupt() {
	"$gpmala" sample "${short[@]}" --out "$@" &
	until [[ -d $1 ]]; do sleep 0.005; done
	sleep 0.04
	kill $!
	wait $! || [[ $? == 130 ]]
}

sample reals.csv --out runs/finished
sample counts.csv --model binomial --trials 10 --dynamics independent --set mu=-1,phi=0.8,tau=0.3 \
	--method mgrad --paper --out runs/fixed
sample reals.csv --loglik '-0.5*((y - x)/s)^2 - log(s)' --mean 'a*tanh(x)' --set mu=0,tau=0.5,rho=0.2 \
	--prior 's=lognormal(0,0.3)' --prior 'a=normal(0,0.5)' --out runs/formula
for chain in 0 1; do
	sample counts.csv --model negbin --exposure 2 --dynamics full --chains 1 --first-chain $chain --out "$scratch/$chain"
done
"$gpmala" merge "$scratch/0" "$scratch/1" --out runs/merged
interrupt runs/in-warmup reals.csv --model sv-t --dynamics independent --warmup 6000
interrupt runs/in-sampling counts.csv --model poisson --set phi=0.7 --draws 6000 --thin 100
interrupt runs/linear-mean reals.csv --columns a --model gaussian --mean 'a + 0.8*x' --set sigma=0.3,tau=10000 --dynamics independent \
	--prior 'mu=normal(300,10)' --prior 'a=normal(0,1)' --draws 30000 --thin 300

for run in runs/*; do
	to=printed/${run#runs/}
	mkdir "$to"
	"$gpmala" summary "$run" --format csv >"$to/summary.csv"
	"$gpmala" summary "$run" --format json >"$to/summary.json"
	"$gpmala" export "$run" >"$to/export.csv"
	if [[ $run != runs/in-warmup ]]; then
		"$gpmala" forecast "$run" --horizon 2 --draws 20000 --format csv >"$to/forecast.csv"
		"$gpmala" forecast "$run" --horizon 2 --draws 2 --format draws >"$to/forecast-draws.csv"
	fi
	cp -r "$run" "$scratch/long"
	"$gpmala" resume "$scratch/long" --draws 200000 --no-summary
	"$gpmala" summary "$scratch/long" --format csv >"$to/posterior.csv"
	rm -r "$scratch/long"
done

"$gpmala" study scaling --engine cpu --methods csmc,mgrad --dims 2 --steps 2 --lambdas 1 --chains 32 --out studies/scaling
"$gpmala" study volatility --engine cpu --methods csmc,mgrad --taus 1 --steps 3 --dim 2 --datasets 1 --warmup 20 --draws 40 \
	--out studies/volatility
rm studies/*/*.png
