package problem

import (
	"fmt"
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/model"
)

// Guess is a rough posterior of the path that depends on the data alone:
// each observation's own estimate of x, smoothed over time, series by series.
type Guess struct {
	Mean, Variance [][]float64
	// own is the variance of each observation's own estimate; +Inf if it has none.
	own [][]float64
}

// resolvable is how many deviations from zero a value may lie while float32 still resolves 1/100 of one.
const resolvable = 0.01 * (1 << 24)

const precisionRemedy = "more than float32 precision can resolve; subtract a constant from the data"

func (p *Problem) makeGuess() *Guess {
	g := &Guess{NewMatrix(p.Steps, p.Dim), NewMatrix(p.Steps, p.Dim), NewMatrix(p.Steps, p.Dim)}
	estimate := p.cellEstimator()
	for t := range p.Steps {
		for d := range p.Dim {
			g.own[t][d] = math.Inf(1)
			if !p.Potential.Observed(t, d) {
				continue
			}
			if x, variance := estimate(p.Potential.cellAt(t, d)); math.Abs(x) <= largestValue && variance > 0 {
				g.Mean[t][d], g.own[t][d] = x, variance
			}
		}
	}
	law := p.typicalLaw
	for d := range p.Dim {
		g.smooth(d, law.Centre.At(0)[d], p.stepVariance(law, d))
	}
	return g
}

// stepVariance is roughly the variance of one step of a series.
func (p *Problem) stepVariance(law *Law, series int) float64 {
	if len(law.Variance) == 0 {
		return 1
	}
	variance := law.Variance.At(1)
	if !law.Working.IsIdentity() || !law.Axes.At(1).IsIdentity() {
		series = len(variance) / 2
	}
	return max(variance[series], smallestVariance)
}

// smooth runs a local-level Kalman smoother down one series, which stays at level if it has no estimates.
func (g *Guess) smooth(d int, level, stepVariance float64) {
	mean, variance, seen := level, 1e12*stepVariance, false
	for t := range g.Mean {
		variance += stepVariance
		if own := g.own[t][d]; !math.IsInf(own, 1) {
			gain := variance / (variance + own)
			if !seen {
				gain, seen = 1, true
			}
			mean, variance = mean+gain*(g.Mean[t][d]-mean), gain*own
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
func (p *Problem) cellEstimator() func(cell) (x, variance float64) {
	g := &p.Potential
	if g.family != nil {
		guess, variance := p.newCellFunction(g.guess), p.newCellFunction(g.guessVariance)
		return func(c cell) (float64, float64) { return guess.at(0, 0, c, p.Typical), variance.at(0, 0, c, p.Typical) }
	}
	slope := graph.Derivative(graph.Substitute(g.Kernel, map[string]*graph.Node{"xprev": graph.Var("x")}), "x")
	first, second := p.newCellFunction(slope), p.newCellFunction(graph.Derivative(slope, "x"))
	return func(c cell) (float64, float64) {
		x := findPeak(func(x float64) float64 { return first.at(x, 0, c, p.Typical) })
		return x, -1 / second.at(x, 0, c, p.Typical)
	}
}

// findPeak walks uphill in doubling steps and then bisects. It returns NaN if the slope never turns.
func findPeak(slope func(float64) float64) float64 {
	near := 0.5
	direction := math.Copysign(1, slope(near))
	far := near + direction
	for slope(far)*direction >= 0 {
		if math.Abs(far) > largestValue {
			return math.NaN()
		}
		near, far = far, far+2*(far-near)
	}
	for math.Abs(far-near) > 1e-7*math.Abs(far)+1e-12 {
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

// checkPrecision refuses data for which float32 would give a coarse answer, or none.
func (p *Problem) checkPrecision() error {
	kernel := p.newCellFunction(p.Potential.Kernel)
	for t, row := range p.Guess.Mean {
		for d, x := range row {
			if !p.Potential.Observed(t, d) {
				continue
			}
			c := p.Potential.cellAt(t, d)
			if reason := p.coarseness(kernel, c, x, p.Guess.own[t][d]); reason != "" {
				return &model.DataError{Time: t, Series: d, Reason: fmt.Sprintf("%g %s", c.y, reason)}
			}
		}
	}
	return nil
}

// CheckResolved refuses a state whose distance from the law's centre is too large for its steps to show in float32.
func (p *Problem) CheckResolved(law *Law, t, series int, distance float64) error {
	if !(math.Abs(distance) <= largestValue) {
		return fmt.Errorf("the state at time %d, component %d (from 0) reaches %g, beyond float32 arithmetic; are the dynamics stable?", t, series, distance)
	}
	if variance := p.stepVariance(law, series); p.Dynamics.Grade > Gaussian && variance > smallestVariance && distance*distance > resolvable*resolvable*variance {
		return fmt.Errorf("the state at time %d, component %d (from 0) lies %.2g noise deviations from its prior mean, %s",
			t, series, math.Abs(distance)/math.Sqrt(variance), precisionRemedy)
	}
	return nil
}

func (p *Problem) coarseness(kernel cellFunction, c cell, x, variance float64) string {
	if deviations := math.Abs(x) / math.Sqrt(variance); deviations > resolvable {
		return fmt.Sprintf("puts the state %.2g deviations from zero, %s", deviations, precisionRemedy)
	}
	value := kernel.at(x, x, c, p.Typical)
	if kernel.Largest() > math.MaxFloat32/1e3 {
		return "makes the likelihood overflow float32; rescale the data"
	}
	if p.Potential.family == nil && value > resolvable {
		return fmt.Sprintf("makes the formula as large as %.2g, where float32 precision blurs its changes; subtract its value at the peak", value)
	}
	return ""
}
