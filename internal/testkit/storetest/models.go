package storetest

import (
	"fmt"
	"math"

	"github.com/gpmala/gpmala/internal/run/store"
)

// ModelFile describes a run with all that a model file can have. A time step
// holds level, f (2 values), and the definitions near (3 × 2 values, from the
// third step on) and trend, which is constant. The parameters are phi, load
// (3 × 2), the correlations R (2 × 2), and the constant definition one.
func ModelFile(chains, draws, steps int) Spec {
	site, k := store.Index{Name: "s", Size: 3}, store.Index{Name: "k", Size: 2}
	s := New(chains, draws, steps, 1)
	s.Family, s.ModelText = "model.ssm", "data y[t, s], count[t]\n# <b>Zürich</b>\n"
	s.States = []store.Variable{
		{Name: "level"}, {Name: "f", Indices: []store.Index{k}},
		{Name: "near", Indices: []store.Index{site, k}, Derived: true, FirstStep: 2}, {Name: "trend", Derived: true},
	}
	s.Parameters = []store.Variable{
		{Name: "phi"}, {Name: "load", Indices: []store.Index{site, k}},
		{Name: "R", Indices: []store.Index{k, {Name: "j", Size: 2}}, Form: store.Correlation}, {Name: "one", Derived: true},
	}
	s.Data.Labels = map[string][]string{"s": {"=1+1", "007", "<b>円</b>"}}
	s.Data.Arrays = []store.Array{
		s.Observed("y", site), s.Observed("count"),
		{Name: "area", Indices: []store.Index{site, k}, Values: noise(6)}, {Name: "n", Values: []float64{7}},
	}
	const width = 10
	s.Value = func(chain, sweep, i int) float64 {
		switch parameter := i - steps*width; {
		case parameter < 0 && i%width == width-1:
			return float64(i / width)
		case parameter == 7:
			return 1
		case parameter == 10 || parameter == 11:
			return 1 + float64(chain)*0x1p-52 // rounding that differs between chains
		}
		return Noise(chain, sweep, i)
	}
	return s
}

// Observed describes timed observations of noise.
func (s Spec) Observed(name string, indices ...store.Index) store.Array {
	a := store.Array{Name: name, Timed: true, Observed: true, Indices: indices}
	a.Values = noise(len(s.Data.Times) * a.Size())
	return a
}

// Scalars describes n variables without indices.
func Scalars(prefix string, n int) (all []store.Variable) {
	for i := range n {
		all = append(all, store.Variable{Name: fmt.Sprint(prefix, i)})
	}
	return all
}

// withGaps is Value, but NaN where a definition has no value yet.
func (s Spec) withGaps() func(chain, sweep, index int) float64 {
	var firstSteps []int
	for _, v := range s.States {
		for range v.Size() {
			firstSteps = append(firstSteps, v.FirstStep)
		}
	}
	return func(chain, sweep, i int) float64 {
		if i/len(firstSteps) < firstSteps[i%len(firstSteps)] {
			return math.NaN()
		}
		return s.Value(chain, sweep, i)
	}
}
