package main

import (
	"testing"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

const (
	longWithCode = "site,month,v\nA,Apr-22,12.5\nA,Feb-22,-99.99\nA,Jan-22,12.1\nA,Dec-21,11.8\nA,Nov-21,12\nB,Apr-22,9\nB,Jan-22,8.5\nB,Dec-21,8\n"
	briefFit     = " --seed 1 --chains 1 --warmup 10 --draws 10"
)

func TestEverySummaryRepeatsTheWarningsOfTheTable(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", longWithCode)
	d.write("m.ssm", "data y[t, s]\nx[t] ~ normal(0, 10)\ny[t, s] ~ normal(x[t], 1)\n")
	for _, name := range []string{"gaussian", "m.ssm"} {
		told := []string{"-99.99", "--missing", "2022-03", "--fill-gaps"}
		d.contains(d.ok("sample data.csv --force --no-summary --out run --model "+name+briefFit).stderr, told...)
		for _, line := range []string{"resume run --draws 2", "summary run", "summary run --format json", "report run --out -"} {
			d.contains(d.ok(line).stdout, told...)
		}
		d.contains(d.ok("explain data.csv --model "+name).stderr, told...)
	}
}

func TestGoReadsATableAsTheCommandDoes(t *testing.T) {
	d := newDesk(t)
	d.write("data.csv", longWithCode)
	d.write("clean.csv", "month,A,B\n2021-11,12,\n2021-12,11.8,8\n2022-01,12.1,8.5\n2022-02,,\n2022-03,,\n2022-04,12.5,9\n")
	d.ok("sample clean.csv --model gaussian --out clean" + briefFit)
	d.ok("sample data.csv --missing -99.99 --fill-gaps --model gaussian --out flags" + briefFit)
	d.sameRuns("flags", "clean")

	data, err := gpmala.ReadTable(d.path("data.csv"), gpmala.TableOptions{Missing: []string{"-99.99"}, FillGaps: true})
	d.check(err)
	m := model.Model{Dynamics: model.Equicorrelated{}, Potential: &model.Observations{Family: "gaussian", Y: data.Values}}
	fit, err := gpmala.NewFit(d.path("go"), m, gpmala.Config{Seed: 1, Chains: 1, Warmup: 10, Draws: 10}, gpmala.FitOptions{Labels: data.Labels, Warnings: data.Warnings})
	d.check(err)
	d.check(fit.Sample(d.Context(), nil))
	d.sameRuns("go", "clean")
}
