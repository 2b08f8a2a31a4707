package problem

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
)

const (
	// MostTied is the largest number of states whose ties a Gaussian likeness keeps, at a cost for each that grows as its square.
	MostTied = 48
	// MostTiedCheaply is the number up to which that cost is worth paying without a sign that it is needed.
	MostTiedCheaply = 16
)

// Turn says along which axes the Transition of correlated dynamics is given. Along axes that make the noise independent
// a likeness is cheap, but the series must share its curvature, which takes more leaps if theirs differ.
type Turn int

// The turns, with the cost of a step.
const (
	Unturned   Turn = iota // the series, each given those before it: O(D³)
	ByOnes                 // algebra.OnesAxes, for one correlation: O(D)
	BySpectrum             // those of the Spectrum: O(D²)
)

// Turn chooses the least cost of a trajectory, in leaps for independent series.
func (p *Problem) Turn() Turn {
	size, plain, weighted := float64(p.Dim), math.NaN(), math.NaN()
	if p.Guess != nil && p.Dynamics.shape.factor != nil {
		plain, weighted = p.unevenness()
	}
	costs := [...]float64{Unturned: 2 + size*size/20, ByOnes: math.Sqrt(plain), BySpectrum: math.Sqrt(weighted) * (1.5 + size/10)}
	if p.Dim > MostTied || p.Dim > MostTiedCheaply && math.IsNaN(weighted) {
		costs = [...]float64{Unturned: math.Inf(1), ByOnes: orElse(costs[ByOnes], size), BySpectrum: orElse(costs[BySpectrum], size)}
	}
	best := Unturned
	if p.Dynamics.shape.noise == equicorrelated && p.Dim > 1 && costs[ByOnes] < costs[best] {
		best = ByOnes
	}
	if p.Spectrum != nil && costs[BySpectrum] < costs[best] {
		best = BySpectrum
	}
	return best
}

func orElse(known, otherwise float64) float64 {
	if math.IsNaN(known) {
		return otherwise
	}
	return known
}

// Turned reports whether the Transition is along other axes than the series.
func (p *Problem) Turned() bool { return p.Turn() != Unturned }

// unevenness is the factor by which the curvatures of the series differ, before and after the Spectrum
// weighs them. It is NaN where the data alone cannot tell.
func (p *Problem) unevenness() (plain, weighted float64) {
	switch {
	case p.ownNoise() != nil:
		return math.NaN(), p.Guess.precision.weightedRatio
	case slices.ContainsFunc(p.Potential.Cells.coefficients, p.learnedBySeries):
		return math.NaN(), math.NaN()
	}
	return p.Guess.precision.ratio, p.Guess.precision.weightedRatio
}

func (p *Problem) learnedBySeries(n *graph.Node) bool {
	return n.Shape.Has(graph.PerComponent) && p.readsLearned()(n)
}

// ownNoise is the scale of observations about their states, if each series learns its own.
func (p *Problem) ownNoise() *graph.Node {
	cells := p.Potential.Cells
	if cells == nil || cells.clause.Law.Location() < 0 || cells.clause.Law.Uses&law.ForStates == 0 {
		return nil
	}
	if scale := cells.clause.scale(); p.learnedBySeries(scale) && !scale.Shape.Has(graph.PerStep) {
		return scale
	}
	return nil
}

// DenseSide is the side of the largest matrix by which a likeness would tie the states together, or 0.
func (p *Problem) DenseSide() (side int) {
	varies := p.readsState()
	for _, c := range p.Clauses {
		ties := graph.Contains(c.logDensity(), func(n *graph.Node) bool { return n.Op == graph.OpMatVec && varies(n) })
		if c.Law == law.MultiNormal {
			ties = c.seen == nil && !p.Turned() || c.seen != nil && varies(c.mean())
		}
		if ties {
			side = max(side, min(c.Variable.Size(), p.Dim))
		}
	}
	return side
}
