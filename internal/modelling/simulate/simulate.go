// Package simulate draws from a model in float64, one step at a time: whole data sets,
// forecasts, replicated observations, and the paths that starts are made of.
package simulate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/opaque"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// Draw draws the learned parameters from their priors, and then the path with its observations,
// which lie side by side in the rows of y. It is nil if the model can draw none.
func Draw(p *problem.Problem, random *rand.Rand) (theta []float64, x, y [][]float64, err error) {
	defer problem.Recover(&err)
	if !p.CanDraw() {
		return nil, nil, nil, errors.New("the dynamics cannot be simulated without Draw")
	}
	if err := checkOpenings(p); err != nil {
		return nil, nil, nil, err
	}
	theta, ok := p.DrawTheta(random)
	if !ok {
		return nil, nil, nil, errors.New("a prior gave a matrix too near singular to use, or values that leave a later prior impossible")
	}
	stepper, rows := NewStepper(p, random), algebra.NewMatrix(p.Steps, p.Dim+p.Potential.Width())
	stepper.SetTheta(theta)
	for t, given := range p.Observed() {
		copy(rows[t][p.Dim:], given)
		stepper.DrawStep(t, func(t int) []float64 { return rows[t] })
		x, y = append(x, rows[t][:p.Dim:p.Dim]), append(y, rows[t][p.Dim:])
	}
	if err := checkDrawn(p, x, y); err != nil {
		return nil, nil, nil, err
	}
	return theta, x, algebra.KeepIf(slices.ContainsFunc(p.Potential.Observations, func(o *problem.Observation) bool { return CanObserve(p, o) }), y), nil
}

// CanObserve reports whether an observation can be drawn at the last steps, and so beyond them.
func CanObserve(p *problem.Problem, o *problem.Observation) bool {
	return slices.ContainsFunc(p.Clauses, func(c *problem.Clause) bool {
		return c.Variable == o.Variable && c.To == statement.Always && canDraw(c)
	})
}

func canDraw(c *problem.Clause) bool {
	_, linear := c.Part.(*opaque.Linear)
	return linear || c.Law != law.Own
}

// checkOpenings refuses an observation that can be neither drawn nor taken from the data, if a later draw reads it.
func checkOpenings(p *problem.Problem) error {
	given := p.Observed()
	for _, o := range p.Potential.Observations {
		for _, c := range p.Clauses {
			if c.Variable != o.Variable || canDraw(c) || !CanObserve(p, o) {
				continue
			}
			for t := c.From; t < min(c.To, p.Steps); t++ {
				if d := slices.IndexFunc(given[t][o.Offset:][:o.Size()], math.IsNaN); d >= 0 && isDrawnFrom(p, o, t) {
					return c.Place.Errorf("later steps read %s, but this statement gives no way to draw it; give data that hold it, or give it a named law",
						p.CellName(o.Variable, t, d))
				}
			}
		}
	}
	return nil
}

// isDrawnFrom reports whether some draw reads an observation of a step.
func isDrawnFrom(p *problem.Problem, o *problem.Observation, t int) (found bool) {
	for _, c := range p.Clauses {
		graph.Walk(c.Args, func(n *graph.Node) {
			found = found || n.Tensor == o.Tensor && canDraw(c) && t-n.Lag < p.Steps && c.Holds(t-n.Lag)
		})
	}
	return found
}

// checkDrawn lets an observation be missing, as it is where the data that it reads are.
func checkDrawn(p *problem.Problem, x, y [][]float64) error {
	for t := range x {
		for _, v := range p.States {
			if d := slices.IndexFunc(x[t][p.Offset(v):][:v.Size()], func(x float64) bool { return !algebra.IsFinite(x) }); d >= 0 {
				return refuseDrawn(p, "state", v, t, d, x[t][p.Offset(v)+d])
			}
		}
		for _, o := range p.Potential.Observations {
			if d := slices.IndexFunc(y[t][o.Offset:][:o.Size()], func(y float64) bool { return math.IsInf(y, 0) }); d >= 0 {
				return refuseDrawn(p, "observation", o.Variable, t, d, y[t][o.Offset+d])
			}
		}
	}
	return nil
}

func refuseDrawn(p *problem.Problem, kind string, v *statement.Variable, t, d int, value float64) error {
	place := fmt.Sprintf("at time %d, component %d (from 0)", t, d)
	if v.Place.File != nil {
		place = p.CellName(v, t, d)
	}
	return fmt.Errorf("the simulated %s %s is %g; check that the dynamics are stable, and the priors not too wide", kind, place, value)
}
