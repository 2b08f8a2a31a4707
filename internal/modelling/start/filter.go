package start

import (
	"math"
	"math/rand/v2"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
)

const filterParticles = 32

// filterPath traces one particle back through a bootstrap filter. It keeps
// only each particle's parent and seed, and draws the chosen line again.
func filterPath(p *problem.Problem, chain int, theta []float64, random *rand.Rand) [][]float64 {
	type origin struct {
		parent int
		seed   uint64
	}
	generator := rand.NewPCG(0, 0)
	stepper, potential := simulate.NewStepper(p, rand.New(generator)), newDensity(p, chain, theta, p.Potential.Kernel())
	stepper.SetTheta(theta)
	origins, logWeights := make([][filterParticles]origin, p.Steps), make([]float64, filterParticles)
	parents, particles := newRings(p), newRings(p)
	for t := range origins {
		for n := range origins[t] {
			origins[t][n] = origin{pickIndex(logWeights, random), random.Uint64()}
		}
		parents, particles = particles, parents
		for n, particle := range particles {
			for k, row := range parents[origins[t][n].parent] {
				copy(particle[k], row)
			}
			generator.Seed(origins[t][n].seed, 0)
			stepper.DrawState(t, particle.Row)
			logWeights[n] = potential.at(t, particle.Row)
		}
	}
	seeds := make([]uint64, p.Steps)
	for t, n := p.Steps-1, pickIndex(logWeights, random); t >= 0; t-- {
		seeds[t], n = origins[t][n].seed, origins[t][n].parent
	}
	path := algebra.NewMatrix(p.Steps, p.Dim)
	for t, seed := range seeds {
		generator.Seed(seed, 0)
		stepper.DrawState(t, rowsOf(path))
	}
	return path
}

func newRings(p *problem.Problem) []simulate.Ring {
	rings := make([]simulate.Ring, filterParticles)
	for n := range rings {
		rings[n] = simulate.NewRing(p, p.Dim)
	}
	return rings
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

// density evaluates one of a problem's log-densities at a step.
type density struct {
	*graph.Evaluator
	values *problem.Values
}

func newDensity(p *problem.Problem, chain int, theta []float64, total *graph.Node) density {
	d := density{p.Evaluator(total), p.At(theta)}
	d.Stream.Chain = chain
	return d
}

func (d density) at(t int, rows simulate.Rows) float64 {
	d.values.State = rows
	d.Run(t, d.values.Source)
	return d.At(0, 0)
}
