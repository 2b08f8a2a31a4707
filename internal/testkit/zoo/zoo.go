// Package zoo holds small models of every class, at any size, for tests.
//
// Each model is stated twice: as a model.Model for the samplers, and as a
// [Truth] in dense float64 that shares no code with them. Data are simulated
// from the second, so a test also catches a model that is misread.
// The second statement of a model file is the plain reading of package randommodel.
package zoo

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

// Case is one model. Its methods panic if it is not valid.
type Case struct {
	// Dynamics and Potential are names from DynamicsNames and PotentialNames.
	Dynamics, Potential string
	Steps, Dim          int
	// File, a name from FileNames or WhitenedNames, takes the place of Dynamics, Potential and Dim.
	File string
	// Complete leaves no observation missing; otherwise one in five is.
	Complete bool
	// Learn draws the parameters from their priors, except those in Fixed.
	Learn bool
	// Fixed and Priors replace the zoo's own values and priors, name by name.
	Fixed  map[string][]float64
	Priors map[string]string
}

func (c Case) String() string {
	if c.File != "" {
		return fmt.Sprintf("%s,%d", c.File, c.Steps)
	}
	return fmt.Sprintf("%s,%s,%dx%d", c.Dynamics, c.Potential, c.Steps, c.Dim)
}

// DynamicsNames lists the dynamics.
func DynamicsNames() []string { return slices.Sorted(maps.Keys(allDynamics)) }

// PotentialNames lists the potentials.
func PotentialNames() []string { return slices.Sorted(maps.Keys(allPotentials)) }

// Population is independent draws of parameters, path and data, one for each
// chain. Each is thus an exact draw from the posterior given its data.
type Population struct {
	Seed       uint64
	FirstChain int
	Problems   []*problem.Problem
	Thetas     [][]float64
	X, Y       [][][]float64

	twin twin
}

// twin is a case's model with its independent truth.
type twin interface {
	// base is the problem whose data each chain replaces.
	base() *problem.Problem
	modelOf(y [][]float64) model.Model
	draw(random *rand.Rand) (theta []float64, x, y [][]float64)
	truth(theta []float64, y [][]float64) *Truth
	factors(theta []float64, x, y [][]float64) (logM, logG []float64)
}

// Factors are the true log M_t and log G_t of a chain's data, at any path and parameters.
func (p *Population) Factors(chain int, path [][]float64, theta []float64) (logM, logG []float64) {
	return p.twin.factors(theta, path, p.Y[chain])
}

// Simulate draws the chains from first on. A chain's draw depends only on the seed and its number.
func (c Case) Simulate(seed uint64, first, chains int) *Population {
	all := &Population{Seed: seed, FirstChain: first}
	if c.File != "" {
		all.twin = newFile(c)
	} else {
		all.twin = newPair(c, func(chain int) [][]float64 { return all.Y[chain-first] })
	}
	for chain := first; chain < first+chains; chain++ {
		all.add(rand.New(rand.NewPCG(seed, uint64(chain)*0x9e3779b97f4a7c15)))
	}
	return all
}

// add draws again if the data are refused as too large. Choosing by the data leaves their posterior as it is.
func (p *Population) add(random *rand.Rand) {
	const tries = 20
	for try := 1; ; try++ {
		theta, x, y := p.twin.draw(random)
		if withData, err := p.twin.base().WithData(y); err == nil || try == tries {
			p.Problems, p.Thetas = append(p.Problems, must(withData, err)), append(p.Thetas, theta)
			p.X, p.Y = append(p.X, x), append(p.Y, y)
			return
		}
	}
}

// Job starts each chain at its own draw, on its own data, with no warm-up.
func (p *Population) Job(settings spec.Settings) spec.Job {
	const noWarmup = -1
	settings.Seed, settings.FirstChain, settings.Chains = p.Seed, p.FirstChain, len(p.X)
	settings.Start, settings.Warmup = p.X, noWarmup
	return spec.Job{Problems: p.Problems, Settings: settings, StartTheta: p.Thetas}
}

// Instance is a model with one set of data for all chains, which its CUDA source has too.
type Instance struct {
	Model   model.Model
	Problem *problem.Problem
	Truth   *Truth
	// X is the path that gave the data Y.
	X, Y [][]float64
}

// Instance simulates one set of data.
func (c Case) Instance(seed uint64) *Instance {
	one := c.Simulate(seed, 0, 1)
	m := one.twin.modelOf(one.Y[0])
	return &Instance{Model: m, Problem: must(problem.New(m)), Truth: one.twin.truth(one.Thetas[0], one.Y[0]), X: one.X[0], Y: one.Y[0]}
}

// Job runs all chains on the instance.
func (i *Instance) Job(settings spec.Settings) spec.Job {
	return spec.Job{Problems: []*problem.Problem{i.Problem}, Settings: settings}
}

func must[V any](value V, err error) V {
	if err != nil {
		panic(fmt.Errorf("zoo: %w", err))
	}
	return value
}
