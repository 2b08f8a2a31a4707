package start

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// A few chains would often fall into one of two modes by chance. So many short bootstrap
// filters are run, the same for every chain, and the chains take openings that lie far apart.
const (
	openingSteps, mostOpenings = 16, 32
	// filterBudget bounds the values that the openings, or the rest of one path, draw.
	filterBudget = 1 << 19
)

// MostFollowed is the largest D at which a bootstrap filter can follow the data.
const MostFollowed = 16

// needsScatter spares a wide model whose data point to one path. A filter would lose them, and end in a mode of no weight.
func needsScatter(p *problem.Problem) bool {
	return p.CanDraw() && !p.LogConcave() && (p.Dim <= MostFollowed || p.Guess == nil || !p.ConcaveLikelihood())
}

func affordable(cells, most int) int { return min(max(filterBudget/cells, 1), most) }

// openings lists first steps of paths, each as far as can be from those before it, and from the data's guess.
func openings(p *problem.Problem, seed uint64) (ordered [][][]float64) {
	random, steps := rand.New(rand.NewPCG(seed, 0)), min(openingSteps, p.Steps)
	particles := affordable(steps*p.Dim*mostOpenings, filterParticles)
	candidates, distances := make([][][]float64, mostOpenings), slices.Repeat([]float64{math.MaxFloat64}, mostOpenings)
	for i := range candidates {
		candidates[i] = filter{p, 0, p.Typical, particles}.path(nil, steps, random)
	}
	keepAwayFrom := func(path [][]float64) {
		for i, other := range candidates {
			if distances[i] = min(distances[i], floats.Distance(slices.Concat(other...), slices.Concat(path[:steps]...), 2)); math.IsNaN(distances[i]) {
				distances[i] = -1
			}
		}
	}
	if p.Guess != nil {
		keepAwayFrom(p.Guess.Mean)
	}
	for range candidates {
		ordered = append(ordered, candidates[floats.MaxIdx(distances)])
		keepAwayFrom(ordered[len(ordered)-1])
	}
	return ordered
}

// scattered returns nil for the chains that start near the data: every other one, if the data give a guess.
func (f *Finder) scattered(p *problem.Problem, chain int, theta []float64, random *rand.Rand) (path [][]float64, err error) {
	defer problem.Recover(&err)
	number := chain / max(f.Group, 1)
	if p.Guess != nil {
		if number%2 == 0 {
			return nil, nil
		}
		number /= 2
	}
	if f.openingsOf != p {
		f.openingsOf, f.openings = p, openings(p, f.seed)
	}
	return filter{p, chain, theta, affordable(p.Steps*p.Dim, filterParticles)}.path(f.openings[number%mostOpenings], p.Steps, random), nil
}
