package problem

import (
	"math"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// Guess is a rough posterior of the path that depends on the data alone:
// each observation's own estimate of x, smoothed over time, series by series.
type Guess struct {
	Mean, Variance [][]float64
	precision      precisions
}

// estimate is what one observation says of x. The variance is +Inf if it says nothing.
type estimate struct{ x, variance float64 }

func (e estimate) exists() bool { return !math.IsInf(e.variance, 1) }

// makeGuess also refuses the data that float32 cannot resolve there.
func (p *Problem) makeGuess() (*Guess, error) {
	g, cells := &Guess{Mean: algebra.NewMatrix(p.Steps, p.Dim), Variance: algebra.NewMatrix(p.Steps, p.Dim)}, p.CellTable(p.Typical)
	estimator, kernel, judge := cells.estimator(), cells.Function(p.Potential.Cells.Formula), newCellJudge(cells)
	own, robust := make([]estimate, p.Steps), make([]estimate, p.Steps)
	for d := range p.Dim {
		for t := range own {
			if own[t] = (estimate{0, math.Inf(1)}); !p.Sees(t, d) {
				continue
			}
			if e := estimator(t, d); math.Abs(e.x) <= algebra.LargestValue && e.variance > 0 {
				own[t] = e
			}
		}
		level, step := p.typicalLaw.Centre.At(0)[d], p.guessStepVariance(d, own)
		g.smooth(d, own, level, step)
		for t, e := range own {
			robust[t] = e.reweighed(g.Mean[t][d], func(x float64) float64 { return kernel.At(x, x, t, d) })
		}
		g.smooth(d, robust, level, step)
		g.precision.add(robust, step)
		if err := judge.series(d, own, g); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// reweighed fits the estimate's parabola to the kernel at x, where the two
// disagree badly. So an outlier pulls on the path as its likelihood does.
func (e estimate) reweighed(x float64, kernel func(float64) float64) estimate {
	if !e.exists() {
		return e
	}
	const conflict, least, most = 25, 1e-3, 1e6
	predicted, drop := (x-e.x)*(x-e.x)/(2*e.variance), kernel(e.x)-kernel(x)
	switch {
	case math.IsNaN(drop):
		e.variance *= least
	case max(predicted, drop) > conflict:
		e.variance *= min(max(predicted/max(drop, 1), least), most)
	}
	return e
}

// guessStepVariance turns to the data where the dynamics have no constant noise.
func (p *Problem) guessStepVariance(series int, own []estimate) float64 {
	if p.Dynamics.Grade > Gaussian {
		return p.stepVariance(p.typicalLaw, series)
	}
	var last estimate
	squares, seen := 0.0, 0.0
	for _, e := range own {
		if e.exists() {
			squares += algebra.KeepIf(seen > 0, (e.x-last.x)*(e.x-last.x))
			last, seen = e, seen+1
		}
	}
	if squares > 0 {
		return squares / (3 * (seen - 1))
	}
	if seen > 0 {
		return last.variance
	}
	return 1
}

// stepVariance is roughly the variance of one step of a series, under constant noise.
func (p *Problem) stepVariance(law *Law, series int) float64 {
	variance := law.Variance.At(1)
	if !law.Working.IsIdentity() || !law.Axes.At(1).IsIdentity() {
		series = len(variance) / 2
	}
	return max(variance[series], smallestVariance)
}

// smooth runs a local-level Kalman smoother down one series, which stays at level if it has no estimates.
func (g *Guess) smooth(d int, estimates []estimate, level, stepVariance float64) {
	mean, variance, seen := level, 1e12*stepVariance, false
	for t, e := range estimates {
		variance += stepVariance
		if e.exists() {
			gain := variance / (variance + e.variance)
			if !seen {
				gain, seen, mean = 1, true, e.x
			}
			mean, variance = mean+gain*(e.x-mean), gain*e.variance
		}
		g.Mean[t][d], g.Variance[t][d] = mean, variance
	}
	for t := len(g.Mean) - 2; t >= 0; t-- {
		gain := g.Variance[t][d] / (g.Variance[t][d] + stepVariance)
		g.Mean[t][d] += gain * (g.Mean[t+1][d] - g.Mean[t][d])
		g.Variance[t][d] = gain*stepVariance + gain*gain*g.Variance[t+1][d]
	}
	// A long gap says little, but is no reason to start far away.
	for t := range g.Mean {
		g.Variance[t][d] = min(g.Variance[t][d], 10*stepVariance)
	}
}
