package problem

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// Guess is a rough posterior of the path that depends on the data alone:
// each observation's own estimate of x, smoothed over time, series by series.
type Guess struct{ Mean, Variance [][]float64 }

// estimate is what one observation says of x. The variance is +Inf if it says nothing.
type estimate struct{ x, variance float64 }

func (e estimate) exists() bool { return !math.IsInf(e.variance, 1) }

// makeGuess also refuses the data that float32 cannot resolve there.
func (p *Problem) makeGuess() (*Guess, error) {
	g := &Guess{algebra.NewMatrix(p.Steps, p.Dim), algebra.NewMatrix(p.Steps, p.Dim)}
	estimator, kernel, judge := p.cellEstimator(), p.NewCellFunction(p.Potential.Kernel), p.newCellJudge()
	own, robust := make([]estimate, p.Steps), make([]estimate, p.Steps)
	for d := range p.Dim {
		for t := range own {
			if own[t] = (estimate{0, math.Inf(1)}); !p.Potential.Observed(t, d) {
				continue
			}
			if e := estimator(p.Potential.CellAt(t, d)); math.Abs(e.x) <= largestValue && e.variance > 0 {
				own[t] = e
			}
		}
		level, step := p.typicalLaw.Centre.At(0)[d], p.guessStepVariance(d, own)
		g.smooth(d, own, level, step)
		for t, e := range own {
			robust[t] = e.reweighed(g.Mean[t][d], func(x float64) float64 { return kernel.At(x, x, p.Potential.CellAt(t, d), p.Typical) })
		}
		g.smooth(d, robust, level, step)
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

// cellEstimator uses a family's own formulas, or else the peak of the kernel and its curvature there.
func (p *Problem) cellEstimator() func(Cell) estimate {
	g := &p.Potential
	if g.family != nil {
		guess, variance := p.NewCellFunction(g.guess), p.NewCellFunction(g.guessVariance)
		return func(c Cell) estimate { return estimate{guess.At(0, 0, c, p.Typical), variance.At(0, 0, c, p.Typical)} }
	}
	held := graph.Substitute(g.Kernel, map[string]*graph.Node{"xprev": graph.Var("x")})
	slope := graph.Derivative(held, "x")
	// held − held makes the slope NaN outside the kernel's domain.
	first, second := p.NewCellFunction(graph.Add(slope, graph.Sub(held, held))), p.NewCellFunction(graph.Derivative(slope, "x"))
	return func(c Cell) estimate {
		slopeAt := func(x float64) float64 { return first.At(x, 0, c, p.Typical) }
		x := findPeak(FindInside(c, slopeAt), slopeAt)
		return estimate{x, -1 / second.At(x, 0, c, p.Typical)}
	}
}

// FindInside looks for an x at which a function of a cell is finite. It returns NaN if it finds none.
func FindInside(c Cell, f func(x float64) float64) float64 {
	for _, x := range [...]float64{0.5, c.y, c.y / c.size, math.Log(math.Abs(c.y))} {
		if algebra.IsFinite(x) && algebra.IsFinite(f(x)) {
			return x
		}
	}
	for far := 1.5; far < largestValue; far *= 2 {
		for _, x := range [...]float64{far, -far, 1 / far, -1 / far} {
			if algebra.IsFinite(f(x)) {
				return x
			}
		}
	}
	return math.NaN()
}

// findPeak walks uphill from near in doubling steps, and then bisects. It returns NaN if the slope never turns.
func findPeak(near float64, slope func(float64) float64) float64 {
	direction := math.Copysign(1, slope(near))
	far := near + direction
	for slope(far)*direction >= 0 {
		if math.Abs(far) > largestValue {
			return math.NaN()
		}
		near, far = far, far+2*(far-near)
	}
	for math.Abs(far-near) > 1e-8*math.Abs(far)+1e-14 {
		if middle := (near + far) / 2; slope(middle)*direction >= 0 {
			near = middle
		} else {
			far = middle
		}
	}
	if !(slope(far)*direction < 0) {
		return math.NaN()
	}
	return far
}
