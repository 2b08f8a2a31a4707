package bench

import (
	"slices"
	"testing"

	"github.com/gpmala/gpmala/diag"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

type variant struct {
	name   string
	change func(*spec.Job)
}

// hybridVariants each change one default.
var hybridVariants = []variant{
	{"particles=8", func(j *spec.Job) { j.Particles = 8 }},
	{"particles=32", func(j *spec.Job) { j.Particles = 32 }},
	{"angle=1.6", func(j *spec.Job) { j.Tuning.Angle = 1.6 }},
	{"angle=2.4", func(j *spec.Job) { j.Tuning.Angle = 2.4 }},
	{"acceptance=0.9", func(j *spec.Job) { j.Tuning.Acceptance = 0.9 }},
	{"acceptance=0.98", func(j *spec.Job) { j.Tuning.Acceptance = 0.98 }},
	{"series=together", func(j *spec.Job) { j.Tuning.LeastApart = 0 }},
	{"method=twisted-agrad", func(j *spec.Job) { j.Method = "twisted-agrad" }},
}

// particleVariants each change one default of twisted-agrad, where trajectories do not mask the effect.
var particleVariants = []variant{
	{"particles=32", func(j *spec.Job) { j.Particles = 32 }},
	{"rate=0.6", func(j *spec.Job) { j.TargetRate = 0.6 }},
	{"rate=0.85", func(j *spec.Job) { j.TargetRate = 0.85 }},
	{"cap=none", func(j *spec.Job) { j.Tuning.DriftCap = 0 }},
	{"relaxation=none", func(j *spec.Job) { j.Tuning.Relaxation = 0 }},
	{"relaxation=0.98", func(j *spec.Job) { j.Tuning.Relaxation = 0.98 }},
	{"paper", func(j *spec.Job) { j.Paper, j.Tuning = true, nil }},
}

// BenchmarkDefaults gives each variant's ESS per second as a share of the defaults':
// the median and the least over states, and the median for squared deviations.
func BenchmarkDefaults(b *testing.B) {
	rates, err := table.Read("../examples/rates.csv", table.Options{Transform: "log-returns"})
	check(b, err)
	cases := []struct {
		name  string
		model model.Model
		draws int
	}{
		{"paper-0.1", volatility(b, paperSteps, paperDim, 0.1), 2000},
		{"paper-1", volatility(b, paperSteps, paperDim, 1), 2000},
		{"paper-2", volatility(b, paperSteps, paperDim, 2), 2000},
		{"wide", volatility(b, 32, 1000, 1), 600},
		{"rates", model.Model{Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "sv", Y: rates.Values}}, 500},
	}
	for _, c := range cases {
		settings := spec.Settings{Method: host.Hybrid, Chains: 2, Warmup: 300, Draws: c.draws, Thin: 1}
		b.Run(c.name+"/hybrid", func(b *testing.B) { compareVariants(b, c.model, settings, hybridVariants) })
		settings.Method, settings.Draws = "twisted-agrad", 2*c.draws
		b.Run(c.name+"/twisted-agrad", func(b *testing.B) { compareVariants(b, c.model, settings, particleVariants) })
	}
}

// BenchmarkStretches does the same for the cuts of a long path.
func BenchmarkStretches(b *testing.B) {
	compareVariants(b, volatility(b, 100*paperSteps, paperDim, 1), spec.Settings{Chains: 1, Draws: 400, Thin: 1}, []variant{
		{"whole", func(j *spec.Job) { j.Tuning.StretchMemories = 0 }},
		{"half", func(j *spec.Job) { j.Tuning.StretchMemories /= 2; j.Tuning.LeastCut /= 2 }},
		{"double", func(j *spec.Job) { j.Tuning.StretchMemories *= 2 }},
	})
}

// BenchmarkYield gives the default's median ESS per second times T·D at a hundred times the paper's T, or D, as a share of that at its size.
func BenchmarkYield(b *testing.B) {
	measure := func(b *testing.B, steps, dim int) (float64, func(int)) {
		ess, sweeps := effectiveDraws(b, newJob(b, volatility(b, steps, dim, 1), spec.Settings{Chains: 1, Threads: 1, Draws: 1000, Thin: 1}))
		return ess[0] * float64(steps*dim), sweeps
	}
	for axis, size := range map[string][2]int{"T": {100 * paperSteps, paperDim}, "D": {paperSteps, 100 * paperDim}} {
		b.Run(axis, func(b *testing.B) {
			small, smallSweeps := measure(b, paperSteps, paperDim)
			large, largeSweeps := measure(b, size[0], size[1])
			seconds := race(b, smallSweeps, largeSweeps)
			b.ReportMetric(large/small/100, "×ESS/sweep")
			b.ReportMetric(large/small*seconds[0]/seconds[1], "×yield")
		})
	}
}

func compareVariants(b *testing.B, m model.Model, settings spec.Settings, variants []variant) {
	measure := func(b *testing.B, change func(*spec.Job)) ([3]float64, func(int)) {
		job, tuning := newJob(b, m, settings), spec.DefaultTuning()
		job.Tuning = &tuning
		change(&job)
		return effectiveDraws(b, job)
	}
	usual, usualSweeps := measure(b, func(*spec.Job) {})
	for _, v := range variants {
		b.Run(v.name, func(b *testing.B) {
			changed, sweeps := measure(b, v.change)
			seconds := race(b, usualSweeps, sweeps)
			for i, unit := range []string{"×median", "×least", "×squares"} {
				b.ReportMetric(changed[i]/usual[i]*seconds[0]/seconds[1], unit)
			}
		})
	}
}

// effectiveDraws follows a few hundred states through a job, and returns a function that makes more periods of sweeps.
func effectiveDraws(b *testing.B, job spec.Job) ([3]float64, func(periods int)) {
	const followed, stretch = 500, 20
	r, cells := warmed(b, job), job.Problems[0].Steps*job.Problems[0].Dim
	traces := make([][][]float64, followed)
	for i := range traces {
		traces[i] = algebra.NewMatrix(job.Chains, 0)
	}
	for range job.Draws / stretch {
		check(b, r.Advance(stretch, func(chain int, draws spec.Draws) error {
			for path := range slices.Chunk(draws.X, cells) {
				for i := range traces {
					traces[i][chain] = append(traces[i][chain], float64(path[i*7919%cells]))
				}
			}
			return nil
		}))
	}
	var plain, squared []float64
	for _, chains := range traces {
		summary := diag.Summarize(chains)
		for _, chain := range chains {
			for k, x := range chain {
				chain[k] = (x - summary.Mean) * (x - summary.Mean)
			}
		}
		plain, squared = append(plain, summary.ESSBulk), append(squared, diag.Summarize(chains).ESSBulk)
	}
	r.Job.Thin = 1 << 29
	return [3]float64{median(plain), slices.Min(plain), median(squared)}, func(periods int) { check(b, r.Advance(period*periods, nil)) }
}
