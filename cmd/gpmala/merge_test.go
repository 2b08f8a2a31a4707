package main

import "testing"

func TestMergedRunsEqualTheSingleRun(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.write("elsewhere/copy.csv", d.read("data.csv"))
	const flags = " --no-summary --warmup 20 --draws 1002 --seed 1 --out "
	d.ok("sample data.csv --chains 3" + flags + "single")
	d.ok("sample data.csv --chains 1" + flags + "a")
	d.ok("sample elsewhere/copy.csv --chains 2 --first-chain 1 --threads 1" + flags + "b")
	d.ok("merge b a --out merged")
	d.sameRuns("single", "merged")
	d.ok("resume single --draws 10")
	d.ok("resume merged --draws 10")
	d.sameRuns("single", "merged")
	d.refuses("merge a b --out merged", "--force")
	d.refuses("merge a b --out a --force", "both an input and the output")
}

func TestUnlikeRunsAreNotMerged(t *testing.T) {
	d := newDesk(t)
	d.smallData()
	d.ok("sample data.csv --method hybrid --out a" + brief)
	for flags, cause := range map[string]string{
		"--first-chain 1": "overlap", "--first-chain 3": "gap", "--seed 2": "seed", "--method joint": "method", "--set phi=0.5": "parameters",
		"--prior phi=beta(2,2)": "prior", "--multinomial": "multinomial", "--columns s2,s1": "series", "--start data.csv": "start",
	} {
		d.ok("sample data.csv --no-summary --force --method hybrid --out b --first-chain 2" + brief + " " + flags)
		d.refuses("merge a b --out merged", cause)
	}
}

const smallStudy = "study scaling --methods csmc,mala --dims 1,2 --chains 32"

func TestMergeJoinsTheShardsOfAStudy(t *testing.T) {
	d := newDesk(t)
	d.ok(smallStudy + " --shards 2 --shard 0 --out a")
	d.ok(smallStudy + " --shards 2 --shard 1 --out b")
	d.expect(d.command("merge a --out half"), exitOK, "add the rest")
	d.contains(d.ok("merge a b --out merged").stdout, ".csv")
	d.ok(smallStudy + " --shards 2 --shard 1 --seed 99 --out other")
	d.refuses("merge a other --out mixed")
}
