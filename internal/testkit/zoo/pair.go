package zoo

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/simulate"
	"github.com/gpmala/gpmala/model"
)

// values holds parameters by name: one value, or one for each series.
type values map[string][]float64

func (v values) at(name string, series int) float64 { return v[name][min(series, len(v[name])-1)] }

// dataSource gives a chain's observations.
type dataSource func(chain int) [][]float64

// pair is the twin of a case that has two halves.
type pair struct {
	Case
	dynamics  dynamics
	potential potential
	problem   *problem.Problem
	typical   *Truth
}

func newPair(c Case, source dataSource) *pair {
	makeDynamics, makePotential := allDynamics[c.Dynamics], allPotentials[c.Potential]
	if makeDynamics == nil || makePotential == nil {
		panic("zoo: no such case: " + c.String())
	}
	p := &pair{Case: c, dynamics: makeDynamics(c.Steps, c.Dim), potential: makePotential(c.Steps, c.Dim)}
	p.problem = must(problem.WithoutData(p.model(nil, source)))
	p.typical = p.truth(p.problem.Typical, nil)
	return p
}

func (p *pair) base() *problem.Problem { return p.problem }

func (p *pair) modelOf(y [][]float64) model.Model {
	return p.model(y, func(int) [][]float64 { return y })
}

// model has the observations y, or none; potentials in Go read theirs from source.
func (p *pair) model(y [][]float64, source dataSource) model.Model {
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

func (p *pair) truth(theta []float64, _ [][]float64) *Truth {
	if p.typical != nil && slices.Equal(theta, p.problem.Typical) {
		return p.typical
	}
	named := values{}
	for _, q := range p.problem.Parameters {
		named[q.Name] = q.Of(theta)
	}
	return &Truth{Transition: p.dynamics.truth(named), Observation: p.potential.truth(named)}
}

func (p *pair) draw(random *rand.Rand) (theta []float64, x, y [][]float64) {
	if theta = p.problem.Typical; len(p.problem.Learned()) > 0 {
		drawn, _, _, err := simulate.Draw(p.problem, random)
		theta = must(drawn, err)
	}
	truth := p.truth(theta, nil)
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
	return theta, x, y
}

func (p *pair) factors(theta []float64, x, y [][]float64) (logM, logG []float64) {
	truth := p.truth(theta, nil)
	var prev []float64
	for t, state := range x {
		logM, logG, prev = append(logM, truth.LogM(t, prev, state)), append(logG, truth.LogG(t, prev, state, y[t])), state
	}
	return logM, logG
}
