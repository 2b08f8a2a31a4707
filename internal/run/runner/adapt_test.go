package runner

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// Far from the data the gradient is huge, and without its cap some steps never move again.
func TestAStartAtThePriorMeanLeavesNoStepFrozen(t *testing.T) {
	answers := readAnswers(t, "sv-tau2")
	for _, name := range []string{"twisted-agrad", "mala", "mgrad", "amala+"} {
		t.Run(name, func(t *testing.T) {
			if t.Parallel(); plainGo() && name != "twisted-agrad" {
				t.Skip("too slow in plain Go")
			}
			start := [][][]float64{algebra.NewMatrix(128, 30)}
			m := sample(t, volatilityJob(t, "2", spec.Settings{Method: name, Chains: 1, Warmup: 600, Draws: 400, Thin: 400, Start: start})).moments[0]
			for step, rate := range m.UpdateRate {
				spread, miss := 0.0, 0.0
				for i := 30 * step; i < 30*(step+1); i++ {
					spread += math.Sqrt(m.Variance[i]) / answers[i].sd / 30
					miss += math.Abs(m.Mean[i]-answers[i].mean) / answers[i].sd / 30
				}
				if rate < 0.1 || spread < 0.3 || miss > 1.5 {
					t.Errorf("step %d changes at the rate %.2f, covers %.2f of its deviation, and is off by %.1f of them", step, rate, spread, miss)
				}
			}
		})
	}
}

func TestAdaptationReachesItsTarget(t *testing.T) {
	const usual = 0.8 * (1 - 1.0/16)
	for _, c := range []struct {
		dynamics string
		spec.Settings
		want float64
	}{
		{"equicorrelated", spec.Settings{Method: "mala"}, usual},
		{"equicorrelated", spec.Settings{Method: "rwm", TargetRate: 0.4}, 0.4},
		{"equicorrelated", spec.Settings{Method: "mgrad", Particles: 2}, 0.4},
		{"equicorrelated", spec.Settings{Method: "twisted-apcnl", TargetRate: 0.5}, 0.5},
		{"equicorrelated", spec.Settings{Method: "path-mala"}, usual},
		{"equicorrelated", spec.Settings{Method: "agrad", AncestralTracing: true}, usual},
		{"equicorrelated", spec.Settings{Method: "path-rwm", Particles: 2, TargetRate: 0.7}, 0.7},
		{"linear-dense", spec.Settings{Method: "twisted-agrad"}, usual},
		{"equicorrelated", spec.Settings{Method: "mala", Paper: true, Warmup: 2000}, 0.75},
		{"equicorrelated", spec.Settings{Method: "twisted-agrad", Paper: true, Warmup: 2000}, 0.75},
	} {
		t.Run(fmt.Sprintf("%s,paper=%t", c.Method, c.Paper), func(t *testing.T) {
			t.Parallel()
			c.Chains, c.Warmup, c.Draws, c.Thin, c.Seed = 4, max(c.Warmup, 400), 400, 400, statcheck.Seed()
			h := sample(t, zoo.Case{Dynamics: c.dynamics, Potential: "gaussian", Steps: 8, Dim: 10}.Instance(0).Job(c.Settings))
			rates := make([]float64, 8)
			for _, m := range h.moments {
				floats.AddScaled(rates, 0.25, m.UpdateRate)
			}
			// The paper's rule rests within 0.05 of its target.
			if mean := stat.Mean(rates, nil); math.Abs(mean-c.want) > 0.1 || slices.Min(rates) < c.want-0.25 {
				t.Errorf("the rates are %.2f, for a target of %.2f", rates, c.want)
			}
		})
	}
}

// Chasing a rate that no δ gives would shrink δ until the chain stood still.
func TestAnUnreachableTargetLeavesAUsefulStepSize(t *testing.T) {
	t.Parallel()
	one := zoo.Case{Dynamics: "equicorrelated", Potential: "gaussian", Steps: 16, Dim: 2}.Instance(0)
	exact := one.Posterior()
	for _, settings := range []spec.Settings{
		{Method: "agrad", Multinomial: true, AncestralTracing: true},
		{Method: "twisted-apcnl", TargetRate: 0.99},
		{Method: "mgrad", TargetRate: 0.99},
	} {
		settings.Chains, settings.Particles, settings.Warmup, settings.Draws, settings.Thin = 1, 8, 400, 1000, 1000
		m := sample(t, one.Job(settings)).moments[0]
		for i := len(m.Variance) / 2; i < len(m.Variance); i++ {
			if m.Variance[i] < 0.1*exact.Covariance.At(i, i) {
				t.Errorf("%s: δ fell to %.2g, and state %d has the variance %.2g", settings.Method, m.StepSize[i/2], i, m.Variance[i])
			}
		}
	}
}

// The outlier makes one step far stiffer than those that set the shared δ.
func TestOneStiffStepDoesNotFreeze(t *testing.T) {
	t.Parallel()
	y := algebra.NewMatrix(60, 2)
	for step, row := range y {
		row[0], row[1] = 0.01*math.Sin(float64(step)+1), 0.01*math.Cos(2*float64(step))
	}
	y[30][0] = 1e12
	fixed := map[string]float64{"mu": -9, "phi": 0.95, "tau": 0.08, "rho": 0.5}
	for _, m := range sample(t, equicorrelatedJob(t, "sv", y, fixed, spec.Settings{Chains: 2, Draws: 1000, Thin: 1000})).moments {
		if rate := slices.Min(m.UpdateRate); rate < 0.02 || median(m.StepSize) < 0.01 {
			t.Errorf("step %d changes at the rate %.3f, and the median δ is %.2g", slices.Index(m.UpdateRate, rate), rate, median(m.StepSize))
		}
	}
}

func TestAdaptationFindsAScaleThatNothingTells(t *testing.T) {
	t.Parallel()
	for _, unit := range []float64{1e-8, 1e7} {
		normal := model.Density{Log: func(b *model.Block) {
			for n, x := range b.X {
				b.Log[n], b.Grad[n][0] = -x[0]*x[0]/(2*unit*unit), -x[0]/(unit*unit)
			}
		}}
		p, err := problem.New(model.Model{Dynamics: normal, Potential: normal, Steps: 3, Dim: 1})
		check(t, err)
		settings := spec.Settings{Chains: 1, Draws: 1000, Start: [][][]float64{{{unit}, {unit}, {unit}}}}
		variance := sample(t, spec.Job{Problems: []*problem.Problem{p}, Settings: settings}).moments[0].Variance[1]
		if ratio := variance / (unit * unit / 2); ratio < 0.5 || ratio > 2 {
			t.Errorf("in units of %g, the variance is %.2g times the true one", unit, ratio)
		}
	}
}

func TestStepSizesAreFixedAfterWarmup(t *testing.T) {
	one := zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Steps: 3, Dim: 2}.Instance(0)
	for _, given := range [][]float64{nil, {0.1, 0.2, 0.6}} {
		h := sample(t, one.Job(spec.Settings{Method: "mala", Chains: 1, Warmup: 20, Draws: 20, StepSize: given}))
		if steps := h.draws[0].StepSize; slices.Min(steps) != slices.Max(steps) || given != nil && !slices.Equal(h.moments[0].StepSize, given) {
			t.Errorf("given %v, the mean step sizes are %v, and the last ones %v", given, steps, h.moments[0].StepSize)
		}
	}
}
