// Package fit takes a model and settings to a run directory: it records the
// model, starts the chains, commits their draws, and resumes them later.
// Its messages name the flags of the gpmala command.
package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/modelling/parts"
	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/run/store"
	"github.com/gpmala/gpmala/model"
)

// Checked is a model that problem.New has accepted, in each of its forms.
type Checked struct {
	// Model has no pointer for a part.
	Model   model.Model
	Named   builtin.Model
	Problem *problem.Problem
}

func check(m model.Model) (Checked, error) {
	p, err := problem.New(m)
	if err != nil {
		return Checked{}, fault.Input(err)
	}
	m.Dynamics, m.Potential = parts.ByValue(m.Dynamics), parts.ByValue(m.Potential)
	return Checked{m, builtin.Of(m), p}, nil
}

// cells gives the observations and their sizes as a run stores them.
// Those of a custom potential need not be shaped like the states, and are stored as missing.
func (c Checked) cells() (y, size []float64) {
	if g, ok := c.Model.Potential.(model.Observations); ok {
		return slices.Concat(g.Y...), slices.Concat(g.Size...)
	}
	return slices.Repeat([]float64{math.NaN()}, c.Problem.Steps*c.Problem.Dim), nil
}

// Recall returns the model that a run was fitted with. If one is given, it must be that model.
func Recall(s store.Settings, data store.Data, given *model.Model) (Checked, error) {
	rec, err := readRecord(s)
	if err != nil {
		return Checked{}, err
	}
	return rec.recall(s, data, given)
}

func (rec record) recall(s store.Settings, data store.Data, given *model.Model) (c Checked, err error) {
	if given != nil {
		c, err = rec.recognise(*given, data)
	} else {
		c, err = rec.rebuild(data)
	}
	if err == nil && !slices.EqualFunc(storedParameters(c.Problem), s.Parameters, store.Variable.Equal) {
		err = fmt.Errorf("%w: its parameters are not those of its model", store.ErrDamaged)
	}
	return c, err
}

func (rec record) rebuild(data store.Data) (Checked, error) {
	if rec.IsCustom() {
		return Checked{}, fault.Inputf("the run cannot hold its model, which has Go functions or matrices; " +
			"resume or forecast it from Go, with that model as Model in the options")
	}
	dim := len(data.Series())
	m, err := rec.Describe(len(data.Times), dim, rows(data.Y(), dim), rows(data.Second().Values, dim))
	if err != nil {
		return Checked{}, err
	}
	return check(m)
}

func (rec record) recognise(m model.Model, data store.Data) (Checked, error) {
	c, err := check(m)
	if err != nil {
		return c, err
	}
	if what := rec.difference(c, data); what != "" {
		return c, fault.Inputf("the model given is not the run's: they differ in %s", what)
	}
	return c, nil
}

func (rec record) difference(c Checked, data store.Data) string {
	y, size := c.cells()
	same := func(a, b float64) bool { return cmp.Compare(a, b) == 0 } // NaN equals itself
	switch {
	case c.Problem.Steps != len(data.Times) || c.Problem.Dim != len(data.Series()):
		return "size"
	case !slices.EqualFunc(y, data.Y(), same) || !slices.EqualFunc(size, data.Second().Values, same):
		return "their data"
	case fmt.Sprint(c.Named) != fmt.Sprint(rec.Model):
		return "their family, dynamics, fixed values or priors"
	case c.customFingerprint() != rec.Custom:
		return "their matrices, or what their functions return"
	}
	return ""
}

// Ahead returns the problem, if its dynamics hold beyond the data. With sized, it has sizes for those to come to follow.
func (c Checked) Ahead(sized bool) (*problem.Problem, error) {
	if !c.Problem.CanDraw() {
		return nil, fault.Inputf("the dynamics cannot be forecast without Draw")
	}
	if linear, ok := c.Model.Dynamics.(model.Linear); ok && max(len(linear.F), len(linear.B), len(linear.C)) > 1 {
		return nil, fault.Inputf("model.Linear cannot be forecast with an F, B or C for each step, since those to come are unknown")
	}
	if g, ok := c.Model.Potential.(model.Observations); ok && sized && g.Size == nil {
		g.Size = slices.Repeat([][]float64{slices.Repeat([]float64{1}, c.Problem.Dim)}, c.Problem.Steps)
		c.Model.Potential = g
		return problem.New(c.Model)
	}
	return c.Problem, nil
}

func rows(cells []float64, width int) [][]float64 { return slices.Collect(slices.Chunk(cells, width)) }

func storedParameters(p *problem.Problem) []store.Variable {
	shapes := []store.Shape{store.Scalar, store.PerSeries, store.Matrix}
	parameters := []store.Variable{}
	for _, q := range p.Learned() {
		parameters = append(parameters, store.BuiltInParameter(q.Name, shapes[len(q.Indices)], p.Dim))
	}
	return parameters
}
