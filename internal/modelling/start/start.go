// Package start gives a chain its first parameters and path, and checks the model where
// chains begin and where they settle.
package start

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
)

// Point is where a chain starts.
type Point struct {
	Theta []float64
	Path  [][]float64
}

// tries is how many starts are drawn before a model is taken to have no density.
const tries = 40

// Finder starts the chains of a run. Each chain's start depends only on the seed, its number and its own random numbers.
type Finder struct {
	// Group, if above 1, is the number of chains that share each start. Groups then start far apart.
	Group int

	seed       uint64
	bootstrap  bool
	openingsOf *problem.Problem
	openings   [][][]float64
	densities  map[*problem.Clause]*graph.Evaluator
}

// NewFinder takes every path from a bootstrap filter if asked to.
func NewFinder(seed uint64, bootstrap bool) *Finder {
	return &Finder{seed: seed, bootstrap: bootstrap, densities: map[*problem.Clause]*graph.Evaluator{}}
}

// Find fills in what is not given of a chain's start. If the path may have several modes, the chains start far apart.
func (f *Finder) Find(p *problem.Problem, chain int, given Point, random *rand.Rand) (found Point, err error) {
	law, scatters := p.NewLaw(), !f.bootstrap && needsScatter(p)
	var failures []error
	for try := range tries {
		if found = given; given.Theta == nil {
			found.Theta = tryTheta(p, try, random)
		}
		if !p.SetLaw(law, found.Theta) {
			failures = append(failures, errVariances)
			continue
		}
		var failure error
		scattering := found.Path == nil && scatters && try == 0
		if scattering {
			found.Path, failure = f.scattered(p, chain, found.Theta, random)
		}
		if found.Path == nil && failure == nil {
			found.Path, failure = Path(p, chain, found.Theta, f.bootstrap, random)
		}
		if failure != nil {
			return found, failure
		}
		// Other parameters may give a centre that is nearer. A fixed one is for the caller to refuse.
		if failure = f.checkDensity(p, found); failure == nil && (scattering || p.Dynamics.Learns) {
			failure = CheckResolved(p, law, chain, found.Path)
		}
		if failure == nil {
			return found, nil
		}
		if !scattering {
			failures = append(failures, failure)
		}
	}
	return found, lasting(failures)
}

// Rough is one try at a start, for those who need only somewhere near the data. It may have no density.
func Rough(p *problem.Problem, chain int, random *rand.Rand) (found Point, err error) {
	if found.Theta = Theta(p, 1, random); !p.SetLaw(p.NewLaw(), found.Theta) {
		return found, errVariances
	}
	found.Path, err = Path(p, chain, found.Theta, false, random)
	return found, err
}

// CheckResolved refuses a path that lies too far from the law's centre for float32.
func CheckResolved(p *problem.Problem, law *problem.Law, chain int, path [][]float64) error {
	for t, row := range path {
		for d, x := range row {
			if err := p.CheckResolved(law, t, d, x-law.Centre.At(t)[d]); err != nil {
				return fmt.Errorf("the start of chain %d: %w", chain, err)
			}
		}
	}
	return nil
}

// tryTheta scatters further at each try, and turns to the priors at every other.
func tryTheta(p *problem.Problem, try int, random *rand.Rand) []float64 {
	if try%2 == 1 {
		if theta, ok := p.DrawTheta(random); ok {
			return theta
		}
	}
	return Theta(p, float64(1+try), random)
}

var errVariances = errors.New("the starting parameters give variances that float32 cannot hold; check the priors, or rescale the data")

// Theta scatters the learned parameters around their typical values, and a level around the data. The usual reach is 1.
func Theta(p *problem.Problem, reach float64, random *rand.Rand) []float64 {
	theta, following := slices.Clone(p.Typical), p.FollowingLoadings()
	for _, q := range p.Learned() {
		values, reach := q.Of(theta), reach
		// Scattered as widely as the rest, these could outvote a positive loading, and trap the chain with its factor's sign reversed.
		if slices.Contains(following, q) {
			reach /= 20
		}
		if _, ok := q.Matrix.(prior.Covariance); ok {
			floats.Scale(math.Exp(random.Float64()-0.5), values)
		}
		for i, prior := range q.Priors {
			width := reach * min(1, prior.FreeWidth())
			if moved := prior.Bind(prior.Free(values[i]) + width*(random.Float64()-0.5)); prior.Contains(moved) {
				values[i] = moved
			}
		}
	}
	if mu, factor := p.Dynamics.Level, p.TypicalLaw().Factor; mu != nil && p.Guess != nil {
		for d := range p.Dim {
			// Only a stationary series stays near mu after its first step.
			rows := 1 + algebra.KeepIf(factor != nil && math.Abs(factor[0][d]) < 1, p.Steps-1)
			mu.Of(theta)[d] = math.Sqrt(p.Guess.Variance[0][d]) * random.NormFloat64()
			for _, row := range p.Guess.Mean[:rows] {
				mu.Of(theta)[d] += row[d] / float64(rows)
			}
		}
	}
	return theta
}

// Path draws a path near the data. If they give no guess, that is a path near zero where there is
// one mode, which any sampler can find from there, and otherwise a bootstrap filter's, as it is if asked for.
func Path(p *problem.Problem, chain int, theta []float64, bootstrap bool, random *rand.Rand) (path [][]float64, err error) {
	defer problem.Recover(&err)
	if p.CanDraw() && (bootstrap || p.Guess == nil && !p.LogConcave()) {
		return filter{p, chain, theta, filterParticles}.path(nil, p.Steps, random), nil
	}
	stepper := simulate.NewStepper(p, random)
	stepper.SetTheta(theta)
	path, target, offsets := algebra.NewMatrix(p.Steps, p.Dim), make([]float64, p.Dim), make([]float64, p.Dim)
	for d := range offsets {
		offsets[d] = random.NormFloat64()
	}
	for t := range path {
		variance := 0.01
		if p.Guess != nil {
			for d := range target {
				target[d] = p.Guess.Mean[t][d] + offsets[d]*math.Sqrt(p.Guess.Variance[t][d])
			}
			variance = stat.HarmonicMean(p.Guess.Variance[t], nil)
		}
		if p.Dynamics.Grade > problem.AnyDensity {
			stepper.DrawNear(t, rowsOf(path), target, variance)
			continue
		}
		for d := range target {
			path[t][d] = target[d] + math.Sqrt(variance)*random.NormFloat64()
		}
	}
	moveIntoDomain(p, path, theta)
	return path, nil
}

func rowsOf(path [][]float64) simulate.Rows { return func(t int) []float64 { return path[t] } }

// moveIntoDomain mends the states at which their own observation has no density. Singular dynamics leave no such freedom.
func moveIntoDomain(p *problem.Problem, path [][]float64, theta []float64) {
	if p.Potential.Cells == nil || p.TypicalLaw().Singular() {
		return
	}
	cells := p.CellTable(theta)
	kernel := cells.Function(p.Potential.Cells.Formula)
	for t, row := range path {
		for d, x := range row {
			at := func(x float64) float64 { return kernel.At(x, path[max(t-1, 0)][d], t, d) }
			if !p.Sees(t, d) || math.IsNaN(x) || algebra.IsFinite(at(x)) {
				continue
			}
			if x = p.Guess.Mean[t][d]; !algebra.IsFinite(at(x)) {
				x = cells.FindInside(t, d, at)
			}
			if !math.IsNaN(x) {
				row[d] = x
			}
		}
	}
}
