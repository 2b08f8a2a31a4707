package gpmala_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

// No path crosses between the wells at ±2, and the data cannot tell them apart.
const twoWells = `data y[t]
x[1] ~ normal(0, 2)
x[t] ~ normal(x[t-1] + 0.05*x[t-1]*(4 - x[t-1]^2), 0.1)
y[t] ~ normal(x[t]^2, 0.3)
`

func wells() model.Model {
	y := model.Array{Shape: []int{12}, Values: slices.Repeat([]float64{4}, 12)}
	return model.Model{File: &model.File{Text: twoWells, Data: map[string]model.Array{"y": y}}}
}

func TestAGroupStartsTogetherAndGroupsStartApart(t *testing.T) {
	const group = 4
	result, err := gpmala.Sample(t.Context(), wells(), gpmala.Config{Engine: "cpu", Method: "amala+", Group: group, Warmup: 50, Draws: 20})
	if err != nil {
		t.Fatal(err)
	}
	var sides []bool
	for i, c := range result.Chains {
		if sides = append(sides, c.Mean[6][0] > 0); sides[i] != sides[i/group*group] {
			t.Errorf("chain %d is not in the well of its group", i)
		}
	}
	s, err := result.StateSummary(6, 0)
	if err != nil || len(sides) != 8*group || !slices.Contains(sides, !sides[0]) || !(s.RHat > 1.2) || !(s.ESSBulk < 30) {
		t.Errorf("got the wells %v, the summary %+v and the error %v", sides, s, err)
	}
}

func TestAFitSummarisesAsItsRunDoes(t *testing.T) {
	for _, draws := range []int{0, 40} {
		dir := t.TempDir()
		fit, err := gpmala.NewFit(dir, wells(), gpmala.Config{Engine: "cpu", Group: 4, Chains: 8, Warmup: 50, Draws: draws}, gpmala.FitOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := fit.Summary(); err == nil {
			t.Error("a fit that has not begun has a summary")
		}
		if err := fit.Sample(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		run, err := gpmala.Open(dir)
		if err != nil {
			t.Fatal(err)
		}
		defer run.Close()
		if got, want := summaryText(t, fit.Summary), summaryText(t, run.Summary); got != want || run.Info().Config.Group != 4 {
			t.Errorf("the fit gives\n%s\nand its run, of %+v,\n%s", got, run.Info().Config, want)
		}
	}
}

func summaryText(t *testing.T, summarise func() (*gpmala.Summary, error)) string {
	t.Helper()
	var text strings.Builder
	s, err := summarise()
	if err == nil {
		err = errors.Join(s.Write(&text, "json"), s.Write(&text, "csv"))
	}
	if err != nil {
		t.Fatal(err)
	}
	return text.String()
}
