package parts

import (
	"errors"
	"fmt"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/formula"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/prior"
	"github.com/gpmala/gpmala/model"
)

// maxFullDim bounds the D×D parameter, whose every update costs D³.
const maxFullDim = 1000

// goDynamics holds the places of the statements that a Go part fills in.
const goDynamics = "data level[s], pooled_spread\nx[1, s] ~ normal(0, 1)\nx[t, s] ~ normal(0, 1)\n"

func dynamicsText(m model.Model) (string, error) {
	var name string
	switch m.Dynamics.(type) {
	case model.Equicorrelated:
		name = "equicorrelated"
	case model.Independent:
		name = "independent"
	case model.Full:
		if name = "full"; m.Dim > maxFullDim {
			return "", fmt.Errorf("full dynamics take at most %d series, not %d", maxFullDim, m.Dim)
		}
	case model.RandomWalk:
		name = "random-walk"
	case model.Linear, model.Nonlinear, model.Density:
		return goDynamics, nil
	default:
		return "", fmt.Errorf("dynamics: %T is not one of the kinds in package model", m.Dynamics)
	}
	text, err := files.ReadFile("dynamics/" + name + ".ssm")
	return string(text), err
}

func (p *pair) setDynamics() (err error) {
	if err := p.checkLevelPrior(); err != nil {
		return err
	}
	switch m := p.given.Dynamics.(type) {
	case model.Equicorrelated:
		// A single series has no correlation, and ignores a fixed one.
		if _, fixed := p.given.Fixed["rho"]; p.given.Dim == 1 && !fixed {
			p.remove("rho", 0)
		}
		return p.setMean(m.Mean)
	case model.Independent:
		return p.setMean(m.Mean)
	case model.Full:
		return p.setMean(m.Mean)
	case model.Linear:
		err = p.setLinear(m)
	case model.Nonlinear:
		err = p.setNonlinear(&m)
	case model.Density:
		err = p.setDensity(&m)
	}
	if err != nil {
		return fmt.Errorf("dynamics: %w", err)
	}
	return nil
}

// checkLevelPrior leaves a prior that cannot be read to those who read it.
func (p *pair) checkLevelPrior() error {
	if given, err := prior.Parse(p.given.Priors["mu"], prior.Real(), false); err == nil && given.Law != law.Normal && p.find("mu") != nil {
		return errors.New("the prior of mu must be normal(mean, sd), since mu is drawn from its exact conditional law")
	}
	return nil
}

// setMean leaves the first state with the covariance of the noise.
func (p *pair) setMean(text string) error {
	if text == "" {
		return nil
	}
	p.remove("phi", 0)
	later := p.statementsOf(p.x)[1]
	mean, err := formula.Parse(text, formula.Rules{Neighbours: true, Refused: p.takenNames(later, "y", "xprev", "size")})
	if err != nil {
		return fmt.Errorf("the formula of the mean: %w", err)
	}
	values := map[string]*graph.Node{}
	names, offsets := formula.Neighbours(mean)
	for i, name := range names {
		values[name] = ring(p.x.Tensor.At(-1), p.given.Dim, offsets[i])
	}
	later.Args[0] = p.bindFormula(mean, values, p.x)
	return nil
}

func (p *pair) setDensity(m *model.Density) error {
	if m.UsesPrev = true; m.Log == nil {
		return errors.New("model.Density needs Log")
	}
	logDensity := opaque.LogDensity("the dynamics", m, p.x.Tensor)
	for _, s := range p.statementsOf(p.x) {
		s.Law, s.Args, s.Part = law.Own, []*graph.Node{logDensity}, m
	}
	return nil
}
