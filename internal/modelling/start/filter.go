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

// filter is a bootstrap filter for one chain's start.
type filter struct {
	*problem.Problem
	chain     int
	theta     []float64
	particles int
}

// path carries an opening on, and traces one particle back. It keeps only
// each particle's parent and seed, and draws the chosen line again.
func (f filter) path(opening [][]float64, steps int, random *rand.Rand) [][]float64 {
	type origin struct {
		parent int
		seed   uint64
	}
	generator := rand.NewPCG(0, 0)
	stepper, potential := simulate.NewStepper(f.Problem, rand.New(generator)), newDensity(f.Problem, f.chain, f.theta, f.Potential.Kernel())
	stepper.SetTheta(f.theta)
	origins, logWeights := make([][filterParticles]origin, steps), make([]float64, f.particles)
	parents, particles := f.newRings(opening), f.newRings(opening)
	for t := len(opening); t < steps; t++ {
		for n := range particles {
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
	seeds := make([]uint64, steps)
	for t, n := steps-1, pickIndex(logWeights, random); t >= len(opening); t-- {
		seeds[t], n = origins[t][n].seed, origins[t][n].parent
	}
	path := algebra.NewMatrix(steps, f.Dim)
	for t, seed := range seeds {
		if generator.Seed(seed, 0); t < len(opening) {
			copy(path[t], opening[t])
		} else {
			stepper.DrawState(t, rowsOf(path))
		}
	}
	return path
}

func (f filter) newRings(opening [][]float64) []simulate.Ring {
	rings := make([]simulate.Ring, f.particles)
	for n := range rings {
		rings[n] = simulate.NewRing(f.Problem, f.Dim)
		for t, row := range opening {
			copy(rings[n].Row(t), row)
		}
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
