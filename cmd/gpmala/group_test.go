package main

import (
	"strings"
	"testing"
)

func TestJobsSplitBetweenGroupsMergeAndResume(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	for _, model := range []string{"", " --set mu=0,phi=0.9,tau=0.2,rho=0.3", " --method mala"} {
		sample := "sample data.csv --force --no-summary --group 3 --warmup 60 --seed 1" + model
		d.ok(sample + " --draws 30 --chains 9 --threads 2 --out single")
		d.ok(sample + " --draws 20 --chains 3 --out a")
		d.ok(sample + " --draws 20 --chains 6 --first-chain 3 --threads 1 --out b")
		d.ok("merge a b --force --out merged")
		d.contains(d.ok("resume merged --draws 10 --threads 3").stdout, "9 chains in groups of 3", "nested R-hat")
		d.sameRuns("single", "merged")
		d.contains(d.read("merged/.zattrs"), `"gpmala_format_version":2`)
	}
	d.contains(d.ok("report merged --out -").stdout, "highest nested R-hat", "3 of 3 chains")
	d.ok("sample data.csv --force --no-summary --warmup 60 --seed 1 --method mala --draws 20 --chains 3 --first-chain 3 --out b")
	d.refuses("merge a b --out mixed", "groups (3 and 1)", "--group")
}

func TestAGroupIsNotCut(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.refuses("sample data.csv --out run --group 4 --chains 6", "cut a group of 4", "ask for 8")
	d.refuses("sample data.csv --out run --group 4 --chains 4 --first-chain 6", "inside a group of 4", "begin at 4 or 8")
	d.refuses("sample data.csv --out run --group 2 --start data.csv --start data.csv --start data.csv", "cut a group of 2")
	d.refuses("sample data.csv --out run --group 0", "--group")
}

func TestShortChainsThatHaveNotConvergedAreInDoubt(t *testing.T) {
	d := newDesk(t)
	d.write("fours.csv", "y\n"+strings.Repeat("4\n", 12))
	d.write("wells.ssm", "data y[t]\nx[1] ~ normal(0, 2)\nx[t] ~ normal(x[t-1] + 0.05*x[t-1]*(4 - x[t-1]^2), 0.1)\ny[t] ~ normal(x[t]^2, 0.3)\n")
	d.contains(d.ok("sample fours.csv --model wells.ssm --method amala+ --group 4 --warmup 50 --draws 100 --seed 1 --out modes").stdout,
		"IN DOUBT", "Nested R-hat is above")

	// All groups come from one side, and so agree with each other.
	d.smallData()
	d.write("far.csv", "s1,s2\n"+strings.Repeat("6,6\n", 12))
	const slow = "sample data.csv --set mu=0,phi=0.9,tau=0.2,rho=0.3 --method mala --step-size 0.2 --start far.csv --group 8 --seed 1 --force --out run"
	d.contains(d.ok(slow+" --warmup 0 --draws 200").stdout, "IN DOUBT", "drift together")
	d.contains(d.ok(slow+" --warmup 200 --draws 200").stdout, "OK: ")
}
