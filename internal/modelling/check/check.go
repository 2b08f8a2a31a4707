// Package check turns a parsed model file and its data into statements.
//
// It goes over the file three times: to declare the names, to size the indices from the data,
// and to lower the expressions. What is wrong is reported once, and marked, so that nothing
// that reads it is reported too.
package check

import (
	"slices"

	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
)

// The limits on a model, besides those of package syntax on its text.
const (
	// MaxNames is the number of variables and indices.
	MaxNames = 1000
	// MaxIndices is the number of indices of one variable, besides t.
	MaxIndices = 16
	// MaxLag is how many steps back a statement may read, also through definitions.
	MaxLag = 100
	// MaxNodes is the number of operations, once definitions and sums over lags are written out.
	MaxNodes = 100_000
	// MaxComponents is the number of values of a variable, or of any part of an expression, at one step.
	MaxComponents = 1 << 24
	// MaxValues is the number of values of all those parts together.
	MaxValues = 1 << 27
	// MaxCells is the number of steps times the size of all states, or of all timed data.
	MaxCells = 1 << 28
)

// Options says what the data may leave open.
type Options struct {
	// Steps is T, if no data has t. Dim is the size of an index that nothing else sizes, when Simulating.
	Steps, Dim int
	// Simulating lets observed data be absent, and any cell be missing.
	Simulating bool
}

type checker struct {
	file    *syntax.File
	options Options
	model   *statement.Model
	errs    source.Errors

	symbols map[string]*symbol
	indices map[string]*index
	// symbolOrder and indexOrder are those of the declarations.
	symbolOrder []*symbol
	indexOrder  []*index
	time        *index
	// unknown holds the names that have been reported as such.
	unknown map[string]bool

	*builder
	// excerpts holds the data read at fixed times.
	excerpts map[excerpt]*statement.Variable
	clauses  []*clause
	// excessReported says that the limit which the builder has passed is among the errors.
	excessReported bool
}

// Model checks a file against its data. The model shares no memory with the arrays.
func Model(file *syntax.File, data map[string]Array, options Options) (*statement.Model, error) {
	c := newChecker(file, options)
	if !c.declare() {
		return nil, c.errs.Err()
	}
	c.coverSteps()
	c.bind(data)
	c.lowerAll()
	if !options.Simulating {
		c.refuseMissingCells()
	}
	if len(c.errs) == 0 {
		c.requireState()
		c.refuseMisspeltObservation()
	}
	if err := c.errs.Err(); err != nil {
		return nil, err
	}
	return c.model, nil
}

func newChecker(file *syntax.File, options Options) *checker {
	model := &statement.Model{Data: map[*statement.Variable][]float64{}, Clock: statement.NewVariable("t", statement.Data, true)}
	return &checker{
		file: file, options: options, model: model, builder: newBuilder(),
		symbols: map[string]*symbol{}, indices: map[string]*index{}, time: &index{Index: &statement.Index{Name: "t"}},
		unknown: map[string]bool{}, excerpts: map[excerpt]*statement.Variable{},
	}
}

// fail records an error. It returns false, for the caller to pass on.
func (c *checker) fail(place source.Place, format string, args ...any) bool {
	c.errs.Add(place.Errorf(format, args...))
	return false
}

func (c *checker) requireState() {
	for _, s := range c.symbolOrder {
		if s.role == statement.State {
			return
		}
	}
	c.fail(source.Place{File: c.file.Source}, "the model has no state; give a law in t to a name that is not data, as in x[t] ~ normal(0, 1)")
}

// refuseMisspeltObservation catches the slip that makes a state of the only observation, and so would quietly sample the prior.
func (c *checker) refuseMisspeltObservation() {
	if slices.ContainsFunc(c.symbolOrder, (*symbol).observed) {
		return
	}
	var idle []string
	read := namesRead(c.file)
	for _, s := range c.symbolOrder {
		if s.role == statement.Data && s.timed && !read[s.name] {
			idle = append(idle, s.name)
		}
	}
	for _, s := range c.symbolOrder {
		if s.role != statement.State || read[s.name] {
			continue
		}
		if remedy := Suggest(s.name, idle, ""); remedy != "" {
			c.fail(s.place, "%s is not data, so the model observes nothing; %s", s.name, remedy)
			return
		}
	}
}

// addData gives the model a variable's values.
func (c *checker) addData(v *statement.Variable, values []float64) {
	c.model.Data[v] = values
	if !v.Timed {
		c.fixed[v.Tensor] = values
	}
}

// hiddenData is untimed data that the model makes for itself.
func (c *checker) hiddenData(values []float64, indices ...*statement.Index) *statement.Variable {
	v := statement.NewVariable("", statement.Data, false, indices...)
	c.model.Variables = append(c.model.Variables, v)
	c.addData(v, values)
	return v
}
