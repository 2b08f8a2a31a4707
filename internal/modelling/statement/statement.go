// Package statement is the one form of a model: variables with their indices, and a
// law for each in terms of graph expressions. Model files, flags and Go parts all become this.
//
// A variable's indices other than time are flattened, the last fastest, into the components
// of its tensor; one without such indices has no components. Expressions read variables only by
// loading those tensors, at lags of 0 or less. Definitions are written out where they are used.
// Steps count from 0. A model is read-only, and so safe for concurrent use.
package statement

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/law"
	"github.com/gpmala/gpmala/internal/modelling/source"
)

// Model is a checked model with its data.
type Model struct {
	Steps int
	// Times has a label for each step, or is nil.
	Times []string
	// Indices and Variables are in the order of their declarations. Time is no index.
	Indices   []*Index
	Variables []*Variable
	// Statements are in the order of the text, in which each reads only what is known by then,
	// or an earlier step. Those of one timed variable cover every step once.
	Statements []*Statement
	// Data holds the values of each data variable but Clock, by step and component. NaN is missing.
	Data map[*Variable][]float64
	// Clock is the data variable t, which is the step plus 1, also past the last step.
	Clock *Variable
}

// Index is an axis of variables.
type Index struct {
	Name string
	Size int
	// Labels has one label for each value, or is nil if they are just numbered.
	Labels []string
	// Same is the index of which this is a second name, if it is one.
	Same *Index
}

// Role is what kind of thing a variable is.
type Role int

// The roles. An observation is data that has statements.
const (
	Data Role = iota
	Parameter
	State
	Definition
)

// Variable is a name in a model.
type Variable struct {
	// Name is empty for data that the model made for itself, such as an index used as a number.
	Name    string
	Role    Role
	Timed   bool
	Indices []*Index
	Place   source.Place
	// Tensor is how expressions read the variable. A definition has none.
	Tensor *graph.Tensor
	// Value is a definition's expression. It exists from the step First on, since it may read the past.
	Value *graph.Node
	First int
	// Typical, if set, holds plausible values of a parameter: one, or one for each place of its first index.
	Typical []float64
	// Implicit marks a parameter that a formula declared by using its name.
	Implicit bool
}

// NewVariable returns a variable with its tensor, if its role has one.
func NewVariable(name string, role Role, timed bool, indices ...*Index) *Variable {
	v := &Variable{Name: name, Role: role, Timed: timed, Indices: indices}
	if role == Definition {
		return v
	}
	v.Tensor = &graph.Tensor{Name: name}
	if timed {
		v.Tensor.Shape = graph.PerStep
	}
	if len(indices) > 0 {
		v.Tensor.Shape, v.Tensor.Width = v.Tensor.Shape|graph.PerComponent, v.Size()
	}
	return v
}

// Size is the number of values at one step.
func (v *Variable) Size() int {
	size := 1
	for _, index := range v.Indices {
		size *= index.Size
	}
	return size
}

// Always, as Statement.To, lets a statement hold for all later steps, also past the data.
const Always = math.MaxInt32

// Statement gives a parameter its prior, or a state or an observation its law at some steps.
type Statement struct {
	Variable *Variable
	// The statement holds at From ≤ t < To. Both are 0 for a parameter.
	From, To int
	Law      *law.Law
	// Args are the law's arguments. Each has the variable's components, or none. But a law
	// of a matrix has those of the first index, and multinormal's last argument has none.
	Args []*graph.Node
	// Matrix, if set, takes the place of multinormal's last argument.
	// It is a parameter or data, whose two indices are the variable's own. Only a Go part's may be timed.
	Matrix *Variable
	// Within holds the ends of the range of a parameter declared "in (a, b)". They read only data.
	Within []*graph.Node
	// OnRoot says that the law is that of a parameter's square root.
	OnRoot bool
	// Part is the Go part of a model that the statement stands for, where its expressions
	// do not say all: see package opaque. Args[0] of a log-density is then that of a whole step.
	Part any
	// Place is the start of the statement, and ArgPlaces that of each argument.
	Place     source.Place
	ArgPlaces []source.Place
}
