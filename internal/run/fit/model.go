// Package fit takes a model and settings to a run directory: it records the
// model, starts the chains, commits their draws, and resumes them later.
// Its messages name the flags of the gpmala command.
package fit

import (
	"cmp"
	"fmt"
	"path/filepath"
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

// Name is that of a model file, without its directory, or else the family.
func (c Checked) Name() string {
	if c.Model.File == nil {
		return c.Named.Label()
	}
	return filepath.Base(cmp.Or(c.Model.File.Name, "model"))
}

func (c Checked) text() string {
	if c.Model.File == nil {
		return ""
	}
	return c.Model.File.Text
}

func (c Checked) kept() []string {
	if c.Model.File == nil {
		return nil
	}
	return slices.Compact(slices.Sorted(slices.Values(c.Model.File.Keep)))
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
		c, err = rec.recognise(*given, s, data)
	} else {
		c, err = rec.rebuild(s, data)
	}
	if err == nil && !slices.EqualFunc(c.storedParameters(), s.Parameters, store.Variable.Equal) {
		err = fmt.Errorf("%w: its parameters are not those of its model", store.ErrDamaged)
	}
	if err == nil && !slices.EqualFunc(c.storedStates(), s.States, store.Variable.Equal) {
		err = fmt.Errorf("%w: its states are not those of its model", store.ErrDamaged)
	}
	return c, err
}

func (rec record) rebuild(s store.Settings, data store.Data) (Checked, error) {
	if s.ModelText != "" {
		file := &model.File{Name: s.Family, Text: s.ModelText, Data: modelArrays(data, len(data.Times)), Keep: rec.Keep}
		return check(model.Model{File: file, Steps: len(data.Times), Fixed: rec.Fixed, Priors: rec.Priors})
	}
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

func (rec record) recognise(m model.Model, s store.Settings, data store.Data) (Checked, error) {
	c, err := check(m)
	if err != nil {
		return c, err
	}
	if what := rec.difference(c, s, data); what != "" {
		return c, fault.Inputf("the model given is not the run's: they differ in %s", what)
	}
	return c, nil
}

func (rec record) difference(c Checked, s store.Settings, data store.Data) string {
	same := func(a, b float64) bool { return cmp.Compare(a, b) == 0 } // NaN equals itself
	switch {
	case c.text() != s.ModelText || !slices.Equal(c.kept(), rec.Keep):
		return "their text, or the definitions that they keep"
	case c.Problem.Steps != len(data.Times) || c.Problem.Width() != store.Width(s.States):
		return "size"
	case !slices.EqualFunc(c.storedData(builtin.Exposure).Arrays, data.Arrays, func(a, b store.Array) bool { return slices.EqualFunc(a.Values, b.Values, same) }):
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
