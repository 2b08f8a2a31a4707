package gpmala_test

import (
	"errors"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

// apart has states that are told apart by their levels: 100 for level, and 10k for f.
const apart = `data y[t, k], z[t]
a ~ normal(5, 0.01)
double = 2*a
level[t] ~ normal(100, 0.1)
f[t, k] ~ normal(10*k, 0.1)
gap[t] = level[t] - f[t, 1]
y[t, k] ~ normal(f[t, k] + a*z[t], 1)
`

func simulatedFile(t *testing.T) (model.Model, *gpmala.Simulation) {
	z := model.Array{Labels: [][]string{{"mon", "tue", "wed"}}, Values: []float64{0, 0, 20}}
	file := &model.File{Name: "some/where/apart.ssm", Text: apart, Data: map[string]model.Array{"z": z}, Keep: []string{"gap"}}
	drawn, err := gpmala.Simulate(model.Model{File: file, Dim: 2}, 1)
	if err != nil {
		t.Fatal(err)
	}
	file.Data = drawn.Data
	return model.Model{File: file}, drawn
}

func TestAModelFileGivesResultsByName(t *testing.T) {
	m, drawn := simulatedFile(t)
	result := sample(t, m, brief)
	sampler, err := gpmala.NewSampler(m, brief)
	if err != nil {
		t.Fatal(err)
	}
	defer sampler.Close()
	states, sweepErr := sampler.Sweep()
	gap, gapErr := result.StateSummaryOf("gap", 2, 0)
	if err := errors.Join(sweepErr, gapErr); err != nil {
		t.Fatal(err)
	}
	c := result.Chains[1]
	got := []float64{
		drawn.States["level"][2][0], drawn.States["f"][2][1], drawn.Data["y"].Values[5], states[0].States["f"][2][1],
		float64(c.States["f"][4][2][1]), float64(c.X[4][2][3]), c.Mean[2][3], gap.Mean, c.Parameters["double"][4][0],
	}
	want := []float64{100, 20, 120, 20, 20, 90, 90, 90, 10}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return a > b-4 && a < b+4 }) {
		t.Errorf("got %v, want about %v", got, want)
	}
	if _, err := result.StateSummaryOf("level", 0, 1); !errors.Is(err, gpmala.ErrInput) {
		t.Errorf("a second value of level gives %v", err)
	}
}

func TestARunGivesBackItsModelFile(t *testing.T) {
	m, _ := simulatedFile(t)
	dir := filepath.Join(t.TempDir(), "run")
	fit, err := gpmala.NewFit(dir, m, brief, gpmala.FitOptions{})
	if err = errors.Join(err, fit.Sample(t.Context(), nil)); err != nil {
		t.Fatal(err)
	}
	run, err := gpmala.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer run.Close()
	held, err := run.Model()
	if m.File.Name = "apart.ssm"; err != nil || !reflect.DeepEqual(held.File, m.File) {
		t.Errorf("the run holds %+v, %v; want %+v", held.File, err, m.File)
	}
	if got := run.Labels(); !reflect.DeepEqual(got, gpmala.Labels{Times: []string{"mon", "tue", "wed"}, Transform: "none"}) {
		t.Errorf("the labels are %+v", got)
	}
	options := gpmala.ForecastOptions{Horizon: 1, Draws: 5, Data: map[string][][]float64{"z": {{1}}}, Model: &held}
	if _, err := run.Forecast(options); err != nil {
		t.Errorf("the run's own model is refused: %v", err)
	}
	held.File.Data["z"].Values[0]++
	if _, err := run.Forecast(options); err == nil || !strings.Contains(err.Error(), "their data") {
		t.Errorf("other data give %v", err)
	}
}

func TestExplainFillsInTheDefaults(t *testing.T) {
	m, _ := simulatedFile(t)
	e, err := gpmala.Explain(m, gpmala.Config{Engine: "cpu"}, gpmala.ExplainOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if used := sample(t, m, brief).Config.Method; e.Config.Method != used || !slices.Contains(e.Methods, used) || e.MemoryBytes <= 0 || e.DiskBytes <= 0 {
		t.Errorf("Sample uses %s, but the explanation is %+v", used, e)
	}
	m.File.Data["y"].Labels[1] = []string{"same", "same"}
	if _, err := gpmala.Explain(m, brief, gpmala.ExplainOptions{}); !errors.Is(err, gpmala.ErrInput) {
		t.Errorf("a repeated label gives %v", err)
	}
}
