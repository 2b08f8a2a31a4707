package fit

import (
	"cmp"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/store"
)

// data labels the model's data for the store.
func (req Request) data(c Checked) (store.Data, error) {
	d := c.storedData(cmp.Or(req.SizeName, c.Named.SizeName(), builtin.Exposure))
	if len(req.Times) > 0 {
		d.Times = slices.Clone(req.Times)
	}
	if c.Model.File != nil {
		return d, req.checkFileLabels(c, d)
	}
	if len(req.Series) > 0 {
		d = store.BuiltInData(d.Times, slices.Clone(req.Series), d.Y(), d.Second().Name, d.Second().Values)
	}
	switch series := d.Series(); {
	case len(d.Times) != c.Problem.Steps || len(series) != c.Problem.Dim:
		return d, fault.Inputf("there are labels for %d times and %d series, but the model is %d×%d", len(d.Times), len(series), c.Problem.Steps, c.Problem.Dim)
	case repeats(series):
		return d, fault.Inputf("two series have the same label")
	}
	return d, c.Named.CheckSizeName(req.SizeName)
}

func (req Request) checkFileLabels(c Checked, d store.Data) error {
	switch {
	case len(req.Series) > 0 || req.SizeName != "":
		return fault.Inputf("a model file takes no Series or Size as labels; give its arrays their own Labels")
	case len(d.Times) != c.Problem.Steps:
		return fault.Inputf("there are labels for %d times, but the model has %d", len(d.Times), c.Problem.Steps)
	}
	for _, index := range c.Problem.Indices {
		if repeats(index.Labels) {
			return fault.Inputf("two values of the index %s have the same label", index.Name)
		}
	}
	return nil
}

func repeats(labels []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(labels)))) < len(labels)
}
