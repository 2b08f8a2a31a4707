// Package zoo holds small models of every class, at any size, for tests.
//
// Each model is stated twice: as a model.Model for the samplers, and as a
// [Truth] in dense float64 that shares no code with them. Data are simulated
// from the second, so a test also catches a model that is misread.
package zoo

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/model"
)

// Case is one model. Its methods panic if it is not valid.
type Case struct {
	// Dynamics and Potential are names from DynamicsNames and PotentialNames.
	Dynamics, Potential string
	Steps, Dim          int
	// Complete leaves no observation missing; otherwise one in five is.
	Complete bool
	// Learn draws the parameters from their priors, except those in Fixed.
	Learn bool
	// Fixed and Priors replace the zoo's own values and priors, name by name.
	Fixed  map[string][]float64
	Priors map[string]string
}

func (c Case) String() string {
	return fmt.Sprintf("%s,%s,%dx%d", c.Dynamics, c.Potential, c.Steps, c.Dim)
}

// DynamicsNames lists the dynamics.
func DynamicsNames() []string { return slices.Sorted(maps.Keys(allDynamics)) }

// PotentialNames lists the potentials.
func PotentialNames() []string { return slices.Sorted(maps.Keys(allPotentials)) }

// values holds parameters by name: one value, or one for each series.
type values map[string][]float64

func (v values) at(name string, series int) float64 { return v[name][min(series, len(v[name])-1)] }

// dataSource gives a chain's observations.
type dataSource func(chain int) [][]float64

// parts is a case's two halves.
type parts struct {
	Case
	dynamics  dynamics
	potential potential
}

func (c Case) parts() parts {
	makeDynamics, makePotential := allDynamics[c.Dynamics], allPotentials[c.Potential]
	if makeDynamics == nil || makePotential == nil {
		panic("zoo: no such case: " + c.String())
	}
	return parts{c, makeDynamics(c.Steps, c.Dim), makePotential(c.Steps, c.Dim)}
}

// model has the observations y, or none; potentials in Go read theirs from source.
func (p parts) model(y [][]float64, source dataSource) model.Model {
	m := model.Model{
		Dynamics: p.dynamics.model, Potential: p.potential.model(y, source),
		Steps: p.Steps, Dim: p.Dim, Fixed: values{}, Priors: map[string]string{},
	}
	if p.Learn {
		maps.Copy(m.Priors, p.dynamics.priors)
		maps.Copy(m.Priors, p.potential.priors)
		maps.Copy(m.Priors, p.Priors)
	} else {
		maps.Copy(m.Fixed, p.dynamics.fixed)
		maps.Copy(m.Fixed, p.potential.fixed)
	}
	for name, value := range p.Fixed {
		m.Fixed[name] = value
		delete(m.Priors, name)
		delete(m.Priors, "sqrt("+name+")")
	}
	return m
}

// Population is independent draws of parameters, path and data, one for each
// chain. Each is thus an exact draw from the posterior given its data.
type Population struct {
	Seed       uint64
	FirstChain int
	Problems   []*problem.Problem
	Truths     []*Truth
	Thetas     [][]float64
	X, Y       [][][]float64

	parts parts
}

// TruthAt is the model at other values of the parameters.
func (p *Population) TruthAt(theta []float64) *Truth {
	if slices.Equal(theta, p.Thetas[0]) {
		return p.Truths[0]
	}
	return p.parts.truth(p.Problems[0], theta)
}

// Simulate draws the chains from first on. A chain's draw depends only on the seed and its number.
func (c Case) Simulate(seed uint64, first, chains int) *Population {
	p := c.parts()
	all := &Population{Seed: seed, FirstChain: first, parts: p}
	base := must(problem.WithoutData(p.model(nil, func(chain int) [][]float64 { return all.Y[chain-first] })))
	typical := p.truth(base, base.Typical)
	for chain := first; chain < first+chains; chain++ {
		all.add(base, typical, rand.New(rand.NewPCG(seed, uint64(chain)*0x9e3779b97f4a7c15)))
	}
	return all
}

// add draws again if the data are refused as too large. Choosing by the data leaves their posterior as it is.
func (p *Population) add(base *problem.Problem, truth *Truth, random *rand.Rand) {
	const tries = 20
	for try := 1; ; try++ {
		theta := base.Typical
		if len(base.Learned()) > 0 {
			theta = drawTheta(base, random)
			truth = p.parts.truth(base, theta)
		}
		x, y := p.parts.simulate(truth, random)
		if withData, err := base.WithData(y); err == nil || try == tries {
			p.Problems, p.Truths = append(p.Problems, must(withData, err)), append(p.Truths, truth)
			p.Thetas, p.X, p.Y = append(p.Thetas, theta), append(p.X, x), append(p.Y, y)
			return
		}
	}
}

func drawTheta(base *problem.Problem, random *rand.Rand) []float64 {
	theta, _, _, err := simulate.Draw(base, random)
	return must(theta, err)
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
	y := one.Y[0]
	m := c.parts().model(y, func(int) [][]float64 { return y })
	return &Instance{Model: m, Problem: must(problem.New(m)), Truth: one.Truths[0], X: one.X[0], Y: y}
}

// Job runs all chains on the instance.
func (i *Instance) Job(settings spec.Settings) spec.Job {
	return spec.Job{Problems: []*problem.Problem{i.Problem}, Settings: settings}
}

func (p parts) truth(base *problem.Problem, theta []float64) *Truth {
	named := values{}
	for _, q := range base.Parameters {
		named[q.Name] = q.Of(theta)
	}
	return &Truth{Transition: p.dynamics.truth(named), Observation: p.potential.truth(named)}
}

func (p parts) simulate(truth *Truth, random *rand.Rand) (x, y [][]float64) {
	var prev []float64
	for t := range p.Steps {
		state := truth.Draw(t, prev, random)
		row := truth.Observe(t, prev, state, random)
		for i := range row {
			if !p.Complete && (t+2*i)%5 == 3 {
				row[i] = math.NaN()
			}
		}
		x, y, prev = append(x, state), append(y, row), state
	}
	return x, y
}

func must[V any](value V, err error) V {
	if err != nil {
		panic(fmt.Errorf("zoo: %w", err))
	}
	return value
}
