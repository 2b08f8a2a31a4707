// Package problem checks a model and its data, guesses where the data put the
// path, and gives the model in the form that the host needs.
//
// A chain's parameters, fixed and learned, are one flat vector called theta.
package problem

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/gpmala/gpmala/internal/memory"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// MaxCells limits T×D.
const MaxCells = 1 << 28

// The least memory that a state takes in a run of one chain, and in a simulation.
const bytesPerState, bytesPerSimulatedState = 128, 32

// Problem is a checked model. It is read-only, and so safe for concurrent use.
type Problem struct {
	Steps, Dim int
	Dynamics   Dynamics
	Potential  Potential
	Parameters []*Parameter
	// Typical is theta with the fixed values, and plausible ones for the rest.
	Typical []float64
	// Guess is where the data put the path, by time and component. It is nil if they do not say.
	Guess *Guess

	typicalLaw *Law
}

// New checks a model that has data.
func New(m model.Model) (*Problem, error) {
	p, err := build(m, bytesPerState)
	if err != nil {
		return nil, err
	}
	return p.WithData(p.Potential.Y)
}

// WithoutData checks a model for simulation, where observations may be absent.
func WithoutData(m model.Model) (*Problem, error) { return build(m, bytesPerSimulatedState) }

func build(m model.Model, stateBytes float64) (p *Problem, err error) {
	defer Recover(&err)
	p = &Problem{Steps: m.Steps, Dim: m.Dim}
	potential, dynamics := dereference(m.Potential), dereference(m.Dynamics)
	if potential == nil || dynamics == nil {
		return nil, errors.New("a model needs both Dynamics and a Potential")
	}
	if err := p.setSizes(potential); err != nil {
		return nil, err
	}
	if err := memory.Check(float64(p.Steps)*float64(p.Dim+2)*stateBytes, "use fewer steps or components"); err != nil {
		return nil, err
	}
	d := &declarer{problem: p, model: m, used: map[string]bool{}}
	d.scale = measureScale(potential, p.Dim)
	if err := p.setDynamics(dynamics, d); err != nil {
		return nil, err
	}
	if err := p.setPotential(potential, d); err != nil {
		return nil, err
	}
	if err := d.finish(); err != nil {
		return nil, err
	}
	return p, p.checkLaw()
}

// WithData returns the same model, priors included, with other observations.
func (p *Problem) WithData(y [][]float64) (_ *Problem, err error) {
	defer Recover(&err)
	other := *p
	other.Potential.Y = y
	switch {
	case p.Potential.Density != nil:
		return &other, nil
	case len(y) != p.Steps:
		return nil, fmt.Errorf("the potential has %d rows of observations, but the model has %d steps", len(y), p.Steps)
	case p.Potential.GivenLinear != nil:
		other.Potential.Linear, err = reduceLinear(*p.Potential.GivenLinear, y, p.Dim)
	default:
		err = other.takeObservations()
	}
	if err != nil {
		return nil, err
	}
	return &other, nil
}

// dereference lets a pointer to a part of a model stand for the part.
func dereference(part any) any {
	if isNil(part) {
		return nil
	}
	return reflect.Indirect(reflect.ValueOf(part)).Interface()
}

// isNil also sees a nil pointer inside an interface.
func isNil(part any) bool {
	v := reflect.ValueOf(part)
	return part == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

func (p *Problem) setSizes(potential any) error {
	steps, dim := 0, 0
	switch g := potential.(type) {
	case model.Observations:
		if steps = len(g.Y); steps > 0 {
			dim = len(g.Y[0])
		}
	case model.LinearObservations:
		if isNil(g.H) {
			return errors.New("LinearObservations needs H")
		}
		steps = len(g.Y)
		_, dim = g.H.Dims()
	}
	if p.Steps == 0 {
		p.Steps = steps
	}
	if p.Dim == 0 {
		p.Dim = dim
	}
	switch {
	case p.Steps < 1 || p.Dim < 1:
		return fmt.Errorf("the model has %d steps and %d components: give it data, or set Steps and Dim", p.Steps, p.Dim)
	case steps != 0 && steps != p.Steps || dim != 0 && dim != p.Dim:
		return fmt.Errorf("the model's Steps and Dim say %d×%d, but the potential is for %d×%d", p.Steps, p.Dim, steps, dim)
	case p.Dim > stream.MaxDim || p.Steps > MaxCells/p.Dim:
		return fmt.Errorf("%d steps of %d components is too large: the limits are %d components and %d states", p.Steps, p.Dim, stream.MaxDim, MaxCells)
	}
	return nil
}

// Recover, when deferred, turns a panic in a model's own code into an error.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the model panicked: %v", cause)
	}
}
