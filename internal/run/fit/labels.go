package fit

import (
	"cmp"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/store"
)

// data labels the model's observations for the store.
func (req Request) data(c Checked) (store.Data, error) {
	d := store.Data{Times: slices.Clone(req.Times), Series: slices.Clone(req.Series)}
	if len(d.Times) == 0 {
		d.Times = builtin.Numbered("", c.Problem.Steps)
	}
	if len(d.Series) == 0 {
		d.Series = builtin.Numbered("", c.Problem.Dim)
	}
	if d.Y, d.Second = c.cells(); d.Second != nil {
		d.SecondName = cmp.Or(req.SizeName, c.Named.SizeName(), builtin.Exposure)
	}
	switch {
	case len(d.Times) != c.Problem.Steps || len(d.Series) != c.Problem.Dim:
		return d, fault.Inputf("there are labels for %d times and %d series, but the model is %d×%d", len(d.Times), len(d.Series), c.Problem.Steps, c.Problem.Dim)
	case len(slices.Compact(slices.Sorted(slices.Values(d.Series)))) < len(d.Series):
		return d, fault.Inputf("two series have the same label")
	}
	return d, c.Named.CheckSizeName(req.SizeName)
}
