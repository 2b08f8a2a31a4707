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
	times, series := slices.Clone(req.Times), slices.Clone(req.Series)
	if len(times) == 0 {
		times = builtin.Numbered("", c.Problem.Steps)
	}
	if len(series) == 0 {
		series = builtin.Numbered("", c.Problem.Dim)
	}
	y, size := c.cells()
	d := store.BuiltInData(times, series, y, cmp.Or(req.SizeName, c.Named.SizeName(), builtin.Exposure), size)
	switch {
	case len(times) != c.Problem.Steps || len(series) != c.Problem.Dim:
		return d, fault.Inputf("there are labels for %d times and %d series, but the model is %d×%d", len(times), len(series), c.Problem.Steps, c.Problem.Dim)
	case len(slices.Compact(slices.Sorted(slices.Values(series)))) < len(series):
		return d, fault.Inputf("two series have the same label")
	}
	return d, c.Named.CheckSizeName(req.SizeName)
}
