// Package bind gives a model file its arrays from the tables that a command line names,
// by the rules in docs/input.md. Its errors are the input's fault, and name the flags that settle them.
package bind

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/gpmala/gpmala/internal/modelling/check"
	"github.com/gpmala/gpmala/internal/modelling/parts"
	"github.com/gpmala/gpmala/internal/modelling/source"
	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/modelling/syntax"
	"github.com/gpmala/gpmala/internal/table"
	"github.com/gpmala/gpmala/model"
)

// Request says where a model and its data are.
type Request struct {
	// Model and Data are paths. Data may be empty when Simulating.
	Model, Data string
	// Given holds the values of --data, each NAME=FILE or NAME=NUMBER.
	Given   []string
	Options table.Options
	// Simulating lets observations be absent. Steps and Dim then size what the data leave open.
	Simulating bool
	Steps, Dim int
}

// Bound is a model file with its data.
type Bound struct {
	Model model.Model
	// Sources says where each array came from.
	Sources map[string]string
	Notices []string
	// Warnings point at what looks like a slip in the model.
	Warnings []string
	// Doubts are the warnings about the data, which the run keeps.
	Doubts []string
	// Times has a label or a number for each step, unless no table gave the steps.
	Times []string

	options    table.Options
	simulating bool
	checked    *statement.Model // nil until it is needed
	// along is the table that gave the times.
	along *table.File
}

// Read reads a model file and its data.
func Read(req Request) (*Bound, error) {
	file, err := parse(req.Model)
	if err != nil {
		return nil, err
	}
	r := newReader(check.Declarations(file), req.Options)
	r.steps, r.dim, r.optional = req.Steps, req.Dim, func(d check.Declaration) bool { return req.Simulating && d.Observed }
	if err := r.read(req.Data, req.Given); err != nil {
		return nil, err
	}
	b := &Bound{
		Model:   model.Model{File: &model.File{Name: req.Model, Text: file.Source.Text, Data: r.arrays}, Steps: r.steps, Dim: req.Dim},
		Sources: r.sources, Notices: r.notices(), Warnings: idleData(r.declared), Doubts: r.doubts(),
		options: req.Options, simulating: req.Simulating, along: r.along,
	}
	if len(r.faults) > 0 {
		return nil, b.withFaultsOfText(r.faults)
	}
	if r.along != nil {
		b.Times, err = r.along.Rows()
	}
	return b, err
}

// idleData points out the data that play no part in a model, most often because their law was forgotten.
func idleData(declared []check.Declaration) (warnings []string) {
	for _, d := range declared {
		if d.Observed || d.Read {
			continue
		}
		remedy := "use it in a statement"
		if d.Timed {
			remedy = fmt.Sprintf("give it a law, as in %s ~ normal(…)", written(d))
		}
		warnings = append(warnings, fmt.Sprintf("%v: no statement observes or reads %s, so its values have no effect; %s, or remove it", d.Place, d.Name, remedy))
	}
	return warnings
}

func parse(path string) (*syntax.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, syntax.MaxLength+1))
	switch {
	case err != nil:
		return nil, err
	case len(text) > syntax.MaxLength:
		return nil, fmt.Errorf("%s is longer than the limit of %d bytes; give tables of numbers as data", path, syntax.MaxLength)
	}
	return syntax.Parse(path, string(text))
}

// withFaultsOfText adds the checker's errors to those of absent data, which it would word less well.
func (b *Bound) withFaultsOfText(faults source.Errors) error {
	_, err := b.statements()
	found, several := errors.AsType[source.Errors](err)
	if !several {
		found = source.Errors{err}
	}
	for _, err := range found {
		placed, ok := errors.AsType[*source.Error](err)
		if ok && !slices.ContainsFunc(faults, func(known error) bool { return isAt(known, placed.Offset) }) {
			faults.Add(err)
		}
	}
	return faults.Err()
}

func isAt(err error, offset int) bool {
	placed, ok := errors.AsType[*source.Error](err)
	return ok && placed.Offset == offset
}

func (b *Bound) statements() (_ *statement.Model, err error) {
	if b.checked == nil {
		b.checked, err = parts.Statements(b.Model, b.simulating)
	}
	return b.checked, err
}

// variables lists those of a role, as if they were data to be read.
func (b *Bound) variables(role statement.Role) (all []*statement.Variable, err error) {
	checked, err := b.statements()
	if err != nil {
		return nil, err
	}
	for _, v := range checked.Variables {
		if v.Role == role && v.Name != "" {
			all = append(all, v)
		}
	}
	return all, nil
}

// readerOf reads arrays for variables whose indices are known already. It transforms nothing.
func readerOf(variables []*statement.Variable, options table.Options) *reader {
	r := newReader(nil, options.ForOtherFile())
	for _, v := range variables {
		d := check.Declaration{Name: v.Name, Timed: v.Timed}
		for _, index := range v.Indices {
			root := cmp.Or(index.Same, index).Name
			d.Indices, d.Roots = append(d.Indices, index.Name), append(d.Roots, root)
			r.labels[root], r.sizes[root] = index.Labels, index.Size
		}
		r.declared = append(r.declared, d)
	}
	return r
}

// abridge lists the first few names.
func abridge(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return cmp.Or(strings.Join(names, ", "), "none")
}
