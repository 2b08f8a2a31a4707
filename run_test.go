package gpmala_test

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gpmala/gpmala"
	"github.com/gpmala/gpmala/model"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func second[V any](_ V, err error) error { return err }

func writeRun(t *testing.T, m model.Model, config gpmala.Config) (dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "run")
	fit, err := gpmala.NewFit(dir, m, config, gpmala.FitOptions{})
	check(t, err)
	check(t, fit.Sample(t.Context(), nil))
	return dir
}

func openRun(t *testing.T, dir string) *gpmala.Run {
	t.Helper()
	run, err := gpmala.Open(dir)
	check(t, err)
	t.Cleanup(func() { check(t, run.Close()) })
	return run
}

func exported(t *testing.T, dir string) string {
	t.Helper()
	var text strings.Builder
	check(t, openRun(t, dir).Export(&text, "csv"))
	return text.String()
}

func smallCounts() model.Model {
	return model.Model{
		Dynamics:  model.Equicorrelated{},
		Potential: model.Observations{Family: "poisson", Y: [][]float64{{3, 1}, {0, 4}, {7, 2}}, Size: [][]float64{{1, 1}, {1, 2}, {2, 2}}},
		Steps:     3, Dim: 2, Fixed: fixed{"rho": {0.1}},
	}
}

// drifting is x_t = x_{t−1} + drift, all but exactly, from x_0 = 0.
func drifting(drift float64) model.Model {
	return model.Model{
		Dynamics: model.Linear{
			Initial: model.Initial{Covariance: identity(1, 1e-6)},
			F:       []mat.Matrix{identity(1, 1)}, B: [][]float64{{drift}}, C: []mat.Symmetric{identity(1, 1e-6)},
		},
		Potential: model.LinearObservations{H: mat.NewDense(2, 1, []float64{1, 1}), R: identity(2, 1), Y: noise(3, 2, 1, 1)},
	}
}

// closures has Go functions that alone know the slope of the mean, and the observation.
func closures(slope, y float64) model.Model {
	return model.Model{
		Dynamics: model.Nonlinear{Initial: model.Initial{Covariance: identity(1, 1)}, Covariance: identity(1, 1), Mean: func(_ int, prev, mean [][]float64) {
			for n := range prev {
				mean[n][0] = slope * prev[n][0]
			}
		}},
		Potential: model.Density{Log: func(b *model.Block) {
			for n, x := range b.X {
				b.Log[n], b.Grad[n][0] = -(y-x[0])*(y-x[0])/2, y-x[0]
			}
		}},
		Steps: 3, Dim: 1,
	}
}

func TestARunHoldsWhatSampleReturns(t *testing.T) {
	config := gpmala.Config{Engine: "cpu", Chains: 2, Warmup: gpmala.NoWarmup, Draws: 40, Seed: 3, Method: "mala", PlainPick: true, StepSize: []float64{0.1}}
	result, run := sample(t, smallCounts(), config), openRun(t, writeRun(t, smallCounts(), config))
	summary, err := run.Summary()
	check(t, err)
	state, stateErr := result.StateSummary(2, 0)
	mu, muErr := result.ParameterSummary("mu", 1)
	check(t, errors.Join(stateErr, muErr))
	if row, _ := summary.Row("x", "3", "1"); row.Q50 != state.Q50 {
		t.Errorf("the run has %+v, and Sample %+v", row, state)
	}
	if row, _ := summary.Row("mu", "", "2"); row.Q50 != mu.Q50 {
		t.Errorf("the run has %+v, and Sample %+v", row, mu)
	}
	if _, found := summary.Row("rho", "", ""); found || len(summary.Rows()) != 4+6 {
		t.Errorf("the rows are %+v", summary.Rows())
	}
	result.Config.Threads = 0
	if want := (gpmala.Info{Config: result.Config, Progress: gpmala.Progress{Done: 40, Planned: 40}}); !reflect.DeepEqual(run.Info(), want) {
		t.Errorf("the run says %+v, want %+v", run.Info(), want)
	}
	if m, err := run.Model(); err != nil || !reflect.DeepEqual(m, smallCounts()) {
		t.Errorf("the run's model is %+v, %v", m, err)
	}
	if want := (gpmala.Labels{Times: []string{"1", "2", "3"}, Series: []string{"1", "2"}, Transform: "none", Size: "exposure"}); !reflect.DeepEqual(run.Labels(), want) {
		t.Errorf("the run's labels are %+v", run.Labels())
	}
}

func TestAnInterruptedFitResumesOnlyWithItsOwnModel(t *testing.T) {
	otherData, otherValue := smallCounts(), smallCounts()
	otherData.Potential.(model.Observations).Y[1][1]++
	otherValue.Fixed["rho"][0] = 0.2
	for name, models := range map[string][]model.Model{
		"built in":  {smallCounts(), otherData, otherValue, drifting(1)},
		"matrices":  {drifting(1), drifting(2), closures(0.5, 1)},
		"functions": {closures(0.5, 1), closures(0.6, 1), closures(0.5, 2)},
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "run")
			fit, err := gpmala.NewFit(dir, models[0], brief, gpmala.FitOptions{})
			check(t, err)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			if err := fit.Sample(ctx, func(gpmala.Progress) { cancel() }); !errors.Is(err, context.Canceled) || errors.Is(err, gpmala.ErrInput) {
				t.Fatalf("an interrupted fit returned %v", err)
			}
			if info, err := gpmala.ReadInfo(dir); err != nil || info.Progress != fit.Progress() || info.Progress.Complete() {
				t.Fatalf("the fit is at %+v, and its run at %+v, %v", fit.Progress(), info.Progress, err)
			}
			for _, other := range models[1:] {
				wantError(t, "another model", second(gpmala.Resume(dir, gpmala.ResumeOptions{Model: &other})), "is not the run's")
			}
			fit, err = gpmala.Resume(dir, gpmala.ResumeOptions{Model: &models[0]})
			check(t, err)
			check(t, fit.Sample(t.Context(), nil))
			if exported(t, dir) != exported(t, writeRun(t, models[0], brief)) {
				t.Error("the resumed run differs from an unbroken one")
			}
		})
	}
}

func TestLinearDynamicsKeepDriftingBeyondTheData(t *testing.T) {
	m := drifting(1)
	forecast, err := openRun(t, writeRun(t, m, brief)).Forecast(gpmala.ForecastOptions{Horizon: 3, Draws: 50, Model: &m})
	check(t, err)
	rows, err := forecast.Rows()
	if err != nil || len(rows) != 3 || len(forecast.Notices) != 1 {
		t.Fatal(rows, forecast.Notices, err)
	}
	for i, row := range rows {
		if row.Variable != "x" || row.Horizon != i+1 || row.Series != "1" || math.Abs(row.Mean-float64(3+i)) > 0.05 {
			t.Errorf("%+v, want a mean of %d", row, 3+i)
		}
	}
}

func TestAModelThatPanicsInAForecastGivesAnError(t *testing.T) {
	m, inputs := closures(0.5, 1), make([]float64, 3)
	dynamics := m.Dynamics.(model.Nonlinear)
	dynamics.Mean = func(t int, _, mean [][]float64) { mean[0][0] = inputs[t] }
	m.Dynamics = dynamics
	forecast, err := openRun(t, writeRun(t, m, brief)).Forecast(gpmala.ForecastOptions{Horizon: 1, Model: &m})
	check(t, err)
	wantError(t, "Rows", second(forecast.Rows()), "panicked")
	wantError(t, "Write", forecast.Write(io.Discard, "draws"), "panicked")
}

func TestBadRequestsAreInputErrors(t *testing.T) {
	var noContext context.Context
	dir, fresh := writeRun(t, smallCounts(), brief), filepath.Join(t.TempDir(), "new")
	run := openRun(t, dir)
	labelled := func(labels gpmala.Labels) error {
		return second(gpmala.NewFit(fresh, smallCounts(), brief, gpmala.FitOptions{Labels: labels}))
	}
	future := func(name string, rows ...[]float64) error {
		return second(run.Forecast(gpmala.ForecastOptions{Horizon: 3, Data: map[string][][]float64{name: rows}}))
	}
	impossible, varying := smallCounts(), drifting(1)
	impossible.Potential.(model.Observations).Y[0][0] = -1
	linear := varying.Dynamics.(model.Linear)
	linear.B = [][]float64{{1}, {2}}
	varying.Dynamics = linear
	varyingRun := openRun(t, writeRun(t, varying, brief))
	unsampled, err := gpmala.NewFit(fresh, smallCounts(), brief, gpmala.FitOptions{})
	check(t, err)
	for _, c := range []struct {
		reason string
		err    error
	}{
		{"needs both", second(gpmala.NewFit(fresh, model.Model{}, brief, gpmala.FitOptions{}))},
		{"observation at time 0", second(gpmala.NewFit(fresh, impossible, brief, gpmala.FitOptions{}))},
		{"observation at time 0", second(gpmala.Sample(t.Context(), impossible, brief))},
		{"particles", second(gpmala.NewSampler(smallCounts(), gpmala.Config{Particles: 1}))},
		{"needs both", second(gpmala.Simulate(model.Model{}, 0))},
		{"already exists", second(gpmala.NewFit(dir, smallCounts(), brief, gpmala.FitOptions{}))},
		{"labels for 1 times", labelled(gpmala.Labels{Times: []string{"a"}})},
		{"same label", labelled(gpmala.Labels{Series: []string{"a", "a"}})},
		{"not --trials", labelled(gpmala.Labels{Size: "trials"})},
		{"context is nil", unsampled.Sample(noContext, nil)},
		{"closed", unsampled.Sample(t.Context(), nil)},
		{"context is nil", gpmala.Merge(noContext, fresh, []string{dir}, gpmala.MergeOptions{})},
		{"context is nil", second(gpmala.SaveReport(noContext, dir, "", gpmala.ReportOptions{}))},
		{"cannot be merged", gpmala.Merge(t.Context(), fresh, []string{dir, dir}, gpmala.MergeOptions{})},
		{"not a gpmala run", second(gpmala.Open(t.TempDir()))},
		{"cannot add -1", second(gpmala.Resume(dir, gpmala.ResumeOptions{MoreDraws: -1}))},
		{"number of draws", second(gpmala.Resume(dir, gpmala.ResumeOptions{MoreDraws: math.MaxInt}))},
		{"unknown format", run.Export(io.Discard, "xml")},
		{"writer is nil", run.Export(nil, "csv")},
		{"nowhere", second(run.Report(gpmala.ReportOptions{Series: []string{"nowhere"}}))},
		{"horizon", second(run.Forecast(gpmala.ForecastOptions{}))},
		{"-1 draws", second(run.Forecast(gpmala.ForecastOptions{Horizon: 1, Draws: -1}))},
		{"probabilities", second(run.Forecast(gpmala.ForecastOptions{Horizon: 1, Quantiles: []float64{0.5, math.NaN()}}))},
		{`no data named "trials"`, future("trials", []float64{1, 1})},
		{"0 rows", future("exposure")},
		{"must have 2", future("exposure", []float64{1})},
		{"negative", future("exposure", []float64{1, -1})},
		{"finite", future("exposure", []float64{1, math.NaN()})},
		{"from Go", second(varyingRun.Model())},
		{"to come are unknown", second(varyingRun.Forecast(gpmala.ForecastOptions{Horizon: 1, Model: &varying}))},
		{"closed", (*gpmala.Fit)(nil).Sample(t.Context(), nil)},
		{"closed", second((*gpmala.Run)(nil).Summary())},
		{"closed", second(new(gpmala.Run).Forecast(gpmala.ForecastOptions{Horizon: 1}))},
		{"closed", second(new(gpmala.Run).Report(gpmala.ReportOptions{}))},
		{"closed", new(gpmala.Run).Export(io.Discard, "csv")},
		{"not from", (*gpmala.Summary)(nil).Write(io.Discard, "csv")},
		{"not from", second((*gpmala.Forecast)(nil).Rows())},
		{"not from", new(gpmala.Forecast).Write(io.Discard, "csv")},
	} {
		if wantError(t, "a bad request", c.err, c.reason); !errors.Is(c.err, gpmala.ErrInput) {
			t.Errorf("%v is no ErrInput", c.err)
		}
	}
	if _, err := os.Stat(fresh); err == nil {
		t.Error("a refusal left a directory")
	}
}

func TestAFailureToWriteIsNoInputError(t *testing.T) {
	reader, broken := io.Pipe()
	check(t, reader.Close())
	if err := openRun(t, writeRun(t, smallCounts(), brief)).Export(broken, "csv"); !errors.Is(err, io.ErrClosedPipe) || errors.Is(err, gpmala.ErrInput) {
		t.Errorf("the export returned %v", err)
	}
}
