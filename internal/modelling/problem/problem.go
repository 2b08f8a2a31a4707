// Package problem finds what the samplers need to know of a model's statements: its
// parameters, the grade and the structure of its dynamics, its likelihood, and where the data put the path.
//
// A chain's parameters, fixed and learned, are one flat vector called theta. All the states of a
// step, side by side, are one vector x, which the expressions of a Problem read from its tensor X.
package problem

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/parts"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/model"
)

// Problem is a checked model. It is read-only, and so safe for concurrent use.
type Problem struct {
	*statement.Model
	// Dim is the length of x, and Order the furthest that a step's density reads back, or 1.
	Dim, Order int
	X          *graph.Tensor
	// Normals stand for two vectors of variates, shaped like x.
	Normals [2]*graph.Tensor
	States  []*statement.Variable
	// Clauses are the statements of the states and the observations, in order.
	Clauses    []*Clause
	Dynamics   Dynamics
	Potential  Potential
	Parameters []*Parameter
	Outputs    Outputs
	// Typical is theta with the fixed values, and plausible ones for the rest.
	Typical []float64
	// Guess is where the data put the path, by time and component. It is nil if they do not say.
	Guess *Guess
	// Spectrum is nil unless the noise of all steps has one matrix.
	Spectrum *Spectrum

	leaves map[*graph.Tensor]*leaf
	// filled holds the data that expressions read, with 1, a harmless value, in the missing cells.
	filled     map[*graph.Tensor][]float64
	typicalLaw *Law
	tangents   tangents
	likelihood []likelihood // by observation
}

// New checks a model that has data.
func New(m model.Model) (*Problem, error) { return build(m, false) }

// WithoutData checks a model for simulation, where observations may be absent.
func WithoutData(m model.Model) (*Problem, error) { return build(m, true) }

func build(m model.Model, simulating bool) (_ *Problem, err error) {
	defer Recover(&err)
	p := &Problem{}
	if p.Model, err = parts.Statements(m, simulating); err != nil {
		return nil, err
	}
	p.stackStates()
	p.listLeaves()
	p.fillData()
	if err := p.declareParameters(m); err != nil {
		return nil, err
	}
	p.writeClauses(simulating)
	p.findDynamics()
	p.findPotential()
	p.declareTangents()
	p.findRoles()
	p.findSpectrum()
	if err := p.findOutputs(m.File); err != nil {
		return nil, err
	}
	if faults := p.checkArguments(); faults != nil {
		if !simulating {
			faults.Add(p.checkObservations())
		}
		return nil, faults.Err()
	}
	if err := p.findTypicalLaw(); err != nil || simulating {
		return p, err
	}
	return p, p.takeObservations()
}

// WithData returns the same model, priors included, with other observations. A row holds all those of a step, side by side.
func (p *Problem) WithData(y [][]float64) (_ *Problem, err error) {
	defer Recover(&err)
	other, statements := *p, *p.Model
	other.Model, statements.Data = &statements, maps.Clone(p.Data)
	if p.Potential.Density == nil {
		if err := algebra.CheckRows("Y", y, p.Steps, p.Potential.Width()); err != nil {
			return nil, err
		}
		for _, o := range p.Potential.Observations {
			other.Data[o.Variable] = columnsOf(y, o.Offset, o.Size())
		}
	}
	if other.fillData(); p.Dynamics.ReadsObservations {
		err = other.setTypicalLaw()
	}
	if err = cmp.Or(err, other.takeObservations()); err != nil {
		return nil, err
	}
	return &other, nil
}

func columnsOf(rows [][]float64, first, count int) []float64 {
	cells := make([]float64, 0, len(rows)*count)
	for _, row := range rows {
		cells = append(cells, row[first:first+count]...)
	}
	return cells
}

// Observed undoes WithData.
func (p *Problem) Observed() [][]float64 {
	rows := algebra.NewMatrix(p.Steps, p.Potential.Width())
	for _, o := range p.Potential.Observations {
		for t, row := range slices.Collect(slices.Chunk(p.Data[o.Variable], o.Size())) {
			copy(rows[t][o.Offset:], row)
		}
	}
	return rows
}

// Recover, when deferred, turns a panic in a model's own code into an error.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the model panicked: %v", cause)
	}
}
