package forecast

import (
	"math"
	"reflect"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/testkit/storetest"
	"github.com/gpmala/gpmala/model"
)

// steady forecasts a run of 3 chains × 5 draws with no noise, in which draw k
// ends at x = (k, −k), and has mu = 100k and phi = ½.
func steady(t *testing.T, options Options) *Forecast {
	spec := storetest.New(3, 5, 2, 2)
	spec.Parameters[0], spec.Parameters[1] = spec.Parameters[1], spec.Parameters[0]
	spec.Value = func(chain, sweep, index int) float64 {
		k := float64(5*chain + sweep)
		return []float64{999, 999, k, -k, 100 * k, 100 * k, 0.5}[index]
	}
	p, err := problem.WithoutData(model.Model{
		Dynamics: model.Equicorrelated{}, Potential: model.Observations{Family: "gaussian"}, Steps: 2, Dim: 2,
		Fixed: map[string][]float64{"tau": {1e-20}, "rho": {0}, "sigma": {1}},
	})
	if err != nil {
		t.Fatal(err)
	}
	f, err := New(spec.Open(t), p, options)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func collect(t *testing.T, f *Forecast, budget int) (rows []Row) {
	if err := f.eachRow([]float64{0, 0.25, 1}, budget, func(r Row) error { rows = append(rows, r); return nil }); err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestEachPathKeepsItsOwnStateAndParameters(t *testing.T) {
	// Two steps ahead, the second series is at 100k + (−k − 100k)/4 = 74.75k.
	for paths, want := range map[int][]float64{15: {0, 3.5, 14}, 45: {0, 3, 14}, 3: {0, 2.5, 10}} {
		row := collect(t, steady(t, Options{Horizon: 2, Paths: paths}), blockValues)[5]
		for i, k := range want {
			if row.Variable != "x" || row.Horizon != 2 || row.Index != 1 || math.Abs(row.Quantiles[i]-74.75*k) > 1e-6 {
				t.Errorf("%d paths: %+v, want 74.75 × %v", paths, row, want)
			}
		}
	}
}

func TestRowsDoNotDependOnTheMemoryUsed(t *testing.T) {
	f := steady(t, Options{Horizon: 7, Paths: 20, Seed: 1})
	whole := collect(t, f, blockValues)
	for _, budget := range []int{1, 3 * 4 * 20} {
		if len(whole) != 7*4 || !reflect.DeepEqual(collect(t, f, budget), whole) {
			t.Errorf("a block of %d values changes the rows", budget)
		}
	}
}
