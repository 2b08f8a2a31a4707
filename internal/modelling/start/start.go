// Package start finds where a chain begins, and checks the model where a chain
// is: its gradients at the start, and its precision once it has settled.
package start

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
)

// Theta scatters the learned parameters around their typical values, and mu around the data.
func Theta(p *problem.Problem, random *rand.Rand) []float64 {
	theta := slices.Clone(p.Typical)
	for _, q := range p.Learned() {
		values := q.Of(theta)
		if q.Extent == problem.Matrix {
			floats.Scale(math.Exp(random.Float64()-0.5), values)
		}
		for i, prior := range q.Priors {
			width := min(1, prior.FreeWidth())
			if moved := prior.Bind(prior.Free(values[i]) + width*(random.Float64()-0.5)); prior.Contains(moved) {
				values[i] = moved
			}
		}
	}
	if mu := p.Dynamics.Mu; mu != nil && mu.Learned && p.Guess != nil {
		// Only a stationary series stays near mu after its first step.
		rows := 1 + algebra.KeepIf(p.Dynamics.Phi != nil, p.Steps-1)
		for d := range p.Dim {
			mu.Of(theta)[d] = math.Sqrt(p.Guess.Variance[0][d]) * random.NormFloat64()
			for _, row := range p.Guess.Mean[:rows] {
				mu.Of(theta)[d] += row[d] / float64(rows)
			}
		}
	}
	return theta
}

// Path draws a path near the data. It runs a bootstrap filter if asked
// to, or if the data give no guess.
func Path(p *problem.Problem, chain int, theta []float64, bootstrap bool, random *rand.Rand) (path [][]float64, err error) {
	defer problem.Recover(&err)
	if p.CanDraw() && (bootstrap || p.Guess == nil) {
		return filterPath(p, chain, theta, random), nil
	}
	stepper := simulate.NewStepper(p, random)
	stepper.SetTheta(theta)
	path, target := algebra.NewMatrix(p.Steps, p.Dim), make([]float64, p.Dim)
	offsets := make([]float64, p.Dim)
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
			stepper.DrawNear(t, path[max(t-1, 0)], path[t], target, variance)
			continue
		}
		for d := range target {
			path[t][d] = target[d] + math.Sqrt(variance)*random.NormFloat64()
		}
	}
	moveIntoDomain(p, path, theta)
	return path, nil
}

// moveIntoDomain mends the states at which a formula is not finite. Singular dynamics leave no such freedom.
func moveIntoDomain(p *problem.Problem, path [][]float64, theta []float64) {
	g := &p.Potential
	if g.Kernel == nil || p.CanObserve() || p.TypicalLaw().Singular() {
		return
	}
	kernel := p.NewCellFunction(g.Kernel)
	for t, row := range path {
		for d, x := range row {
			at := func(x float64) float64 { return kernel.At(x, path[max(t-1, 0)][d], g.CellAt(t, d), theta) }
			if !g.Observed(t, d) || algebra.IsFinite(at(x)) {
				continue
			}
			if x = p.Guess.Mean[t][d]; !algebra.IsFinite(at(x)) {
				x = problem.FindInside(g.CellAt(t, d), at)
			}
			if !math.IsNaN(x) {
				row[d] = x
			}
		}
	}
}

const filterParticles = 32

// filterPath traces one particle back through a bootstrap filter. It keeps
// only each particle's parent and seed, and draws the chosen line again.
func filterPath(p *problem.Problem, chain int, theta []float64, random *rand.Rand) [][]float64 {
	type origin struct {
		parent int
		seed   uint64
	}
	generator := rand.NewPCG(0, 0)
	stepper := simulate.NewStepper(p, rand.New(generator))
	stepper.SetTheta(theta)
	origins := make([][filterParticles]origin, p.Steps)
	block := problem.NewBlock(filterParticles, p.Dim)
	block.Chain = chain
	parents, weigh := algebra.NewMatrix(filterParticles, p.Dim), p.Weigher(theta)
	for t := range origins {
		for n := range parents {
			origins[t][n] = origin{pickIndex(block.Log, random), random.Uint64()}
			copy(parents[n], block.X[origins[t][n].parent])
		}
		for n := range parents {
			generator.Seed(origins[t][n].seed, 0)
			stepper.Draw(t, parents[n], block.X[n])
		}
		block.Time, block.Prev = t, parents
		weigh(block)
	}
	seeds := make([]uint64, p.Steps)
	for t, n := p.Steps-1, pickIndex(block.Log, random); t >= 0; t-- {
		seeds[t], n = origins[t][n].seed, origins[t][n].parent
	}
	path := algebra.NewMatrix(p.Steps, p.Dim)
	for t, seed := range seeds {
		generator.Seed(seed, 0)
		stepper.Draw(t, path[max(t-1, 0)], path[t])
	}
	return path
}

// pickIndex draws in proportion to exp(logWeights), by the largest after Gumbel noise.
func pickIndex(logWeights []float64, random *rand.Rand) int {
	best, chosen := math.Inf(-1), 0
	for n, logWeight := range logWeights {
		if score := logWeight - math.Log(random.ExpFloat64()); score > best {
			best, chosen = score, n
		}
	}
	return chosen
}
