package builtin

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/memory"
)

// The names that model.Observations.Size goes by.
const Exposure, Trials = "exposure", "trials"

// SizeVariable is the name of either in the text of a family.
const SizeVariable = "size"

// SizeName is Exposure or Trials for a family of counts, and otherwise empty.
func (m Model) SizeName() string {
	return map[string]string{"poisson": Exposure, "negbin": Exposure, "binomial": Trials}[m.Family]
}

// CheckSizeName refuses an exposure or trials that the model has no use for.
func (m Model) CheckSizeName(name string) error {
	switch wanted := m.SizeName(); {
	case name == "" || name == wanted || m.Loglik != "" && (name == Exposure || name == Trials):
		return nil
	case wanted != "":
		return fault.Inputf("the model %s takes --%s, not --%s", m.Family, wanted, name)
	}
	return fault.Inputf("the model %s takes no --%s", m.Label(), name)
}

// Label is the family, or else says that the likelihood is a formula.
func (m Model) Label() string {
	if m.Loglik != "" {
		return "formula"
	}
	return m.Family
}

// CheckSizes refuses values that cannot be the named sizes.
func CheckSizes(name string, rows [][]float64) error {
	for _, row := range rows {
		for _, size := range row {
			switch {
			case math.IsNaN(size) || math.IsInf(size, 0):
				return fault.Inputf("%g is not a finite number", size)
			case size < 0:
				return fault.Inputf("%g is negative", size)
			case name == Trials && size != math.Trunc(size):
				return fault.Inputf("%g is not a whole number", size)
			}
		}
	}
	return nil
}

// RepeatRows makes one row serve every step. It also takes a row for each.
func RepeatRows(rows [][]float64, steps int) ([][]float64, error) {
	if err := memory.Check(24*float64(steps), "ask for fewer steps"); err != nil {
		return nil, fault.Input(err)
	}
	return slices.Repeat(rows, steps/len(rows)), nil
}
