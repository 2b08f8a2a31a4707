package forecast

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/gpmala/gpmala/internal/fault"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/builtin"
	"github.com/gpmala/gpmala/internal/run/store"
)

// FutureSizes gives the Options.Data of a model made of parts, from the future data
// that the user has named, or else from the run's own. The notices say what is assumed or left out.
func FutureSizes(m builtin.Model, past store.Data, future map[string][][]float64, horizon int) (data map[string][][]float64, notices []string, err error) {
	name := m.SizeName()
	for _, given := range slices.Sorted(maps.Keys(future)) {
		if given != name || name == "" {
			return nil, nil, fault.Inputf("a forecast of the model %s takes no data named %q", m.Label(), given)
		}
	}
	size, given := future[name]
	switch {
	case m.Loglik != "":
		return nil, []string{"only the states are forecast, since observations cannot be drawn from a formula"}, nil
	case m.Family == builtin.Custom:
		return nil, []string{"only the states are forecast, since observations are drawn only from a built-in family"}, nil
	case given:
		err = checkFuture(name, size, horizon, len(past.Series()))
	case past.Second().Values == nil:
		return nil, nil, nil
	default:
		size = [][]float64{lastKnown(past.Second().Values, len(past.Series()))}
		notices = []string{fmt.Sprintf("each series keeps its last known %[1]s; --%[1]s gives those to come", past.Second().Name)}
	}
	return map[string][][]float64{builtin.SizeVariable: size}, notices, err
}

func checkFuture(name string, rows [][]float64, horizon, dim int) error {
	if len(rows) != 1 && len(rows) != horizon {
		return fault.Inputf("%s has %d rows; it needs one, or one for each of the %d steps", name, len(rows), horizon)
	}
	if err := builtin.CheckSizes(name, rows); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return fault.Input(algebra.CheckRows(name, rows, len(rows), dim))
}

// lastKnown is each column's last value that is not missing.
func lastKnown(cells []float64, dim int) []float64 {
	last := make([]float64, dim)
	for i, v := range cells {
		if !math.IsNaN(v) {
			last[i%dim] = v
		}
	}
	return last
}
