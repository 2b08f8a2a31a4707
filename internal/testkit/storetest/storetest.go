// Package storetest writes run directories of synthetic draws, for the tests of
// the packages that read them.
package storetest

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/gpmala/gpmala/internal/run/store"
)

// Spec describes a synthetic run.
type Spec struct {
	store.Settings
	Data store.Data
	// Sweeps is where the run stops, warm-up included. Zero means at its end.
	Sweeps int
	// Value gives a value at a sweep after warm-up. The index counts the states
	// and then the parameters' values. Nil means Noise.
	Value func(chain, sweep, index int) float64
	// UpdateRate gives a chain's rate at a time step. Nil means 0.75.
	UpdateRate func(chain, step int) float64
	// Divergences is each chain's count, if the run has one. They are its first sweeps.
	Divergences int64
}

// New describes a run of independent normal draws, with the parameters phi
// (scalar) and mu (per series).
func New(chains, draws, steps, dim int) Spec {
	s := Spec{Settings: store.Settings{
		Family: "sv", Engine: "cpu", SIMD: "none", Method: "twisted-agrad", Particles: 8,
		Chains: chains, Warmup: 10, Draws: draws, Thin: 1, Seed: 1,
		States: store.BuiltInStates(dim),
	}}
	s.Parameters = []store.Variable{s.Parameter("phi", store.Scalar), s.Parameter("mu", store.PerSeries)}
	s.Data = store.BuiltInData(Labels("", steps), Labels("s", dim), noise(steps*dim), "", nil)
	return s
}

// Parameter describes a further parameter for a run from New.
func (s Spec) Parameter(name string, shape store.Shape) store.Variable {
	return store.BuiltInParameter(name, shape, store.Width(s.States))
}

// Rename gives a run from New other times and series.
func (s *Spec) Rename(times, series []string) {
	s.Data = store.BuiltInData(times, series, s.Data.Y(), s.Data.Second().Name, s.Data.Second().Values)
}

// SetSecond gives a run from New an exposure or trials.
func (s *Spec) SetSecond(name string, values []float64) {
	s.Data = store.BuiltInData(s.Data.Times, s.Data.Series(), s.Data.Y(), name, values)
}

// Labels counts from 1 to n after a prefix.
func Labels(prefix string, n int) (labels []string) {
	for i := range n {
		labels = append(labels, fmt.Sprint(prefix, i+1))
	}
	return labels
}

func noise(n int) (values []float64) {
	for i := range n {
		values = append(values, Noise(-1, 0, i))
	}
	return values
}

// Noise is a standard normal variate that depends on its arguments alone.
func Noise(chain, sweep, index int) float64 {
	source := splitMix(uint64(chain)<<52 ^ uint64(sweep)<<28 ^ uint64(index))
	source = splitMix(source.Uint64())
	return rand.New(&source).NormFloat64()
}

type splitMix uint64

func (s *splitMix) Uint64() uint64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Open writes the run into a temporary directory and opens it.
func (s Spec) Open(t testing.TB) *store.Run {
	t.Helper()
	r, err := store.Open(s.Write(t))
	check(t, err)
	t.Cleanup(func() { r.Close() })
	return r
}

// Write writes the run into a temporary directory, and returns its path.
func (s Spec) Write(t testing.TB) string {
	t.Helper()
	if s.Sweeps == 0 {
		s.Sweeps = s.Warmup + s.Draws
	}
	if s.Value == nil {
		s.Value = Noise
	}
	s.Value = s.withGaps()
	if s.UpdateRate == nil {
		s.UpdateRate = func(int, int) float64 { return 0.75 }
	}
	dir := filepath.Join(t.TempDir(), "run")
	w, err := store.Create(dir, s.Settings, s.Data, false)
	check(t, err)
	defer w.Close()
	for chain := range s.Chains {
		s.writeChain(t, w, chain)
	}
	check(t, w.Commit(s.Sweeps, 1.5))
	check(t, w.Close())
	return dir
}

func (s Spec) writeChain(t testing.TB, w *store.Writer, chain int) {
	info, count := w.Info(), max(0, s.Sweeps-s.Warmup)
	states := info.Steps * info.Dim
	values := make([]float64, states+info.ParameterValues())
	mean, variance := make([]float64, len(values)), make([]float64, len(values))
	x := make([]float32, states)
	for sweep := range count {
		for i := range values {
			v := s.Value(s.FirstChain+chain, sweep, i)
			if i < states {
				x[i] = float32(v)
				v = float64(x[i])
			}
			step := v - mean[i]
			mean[i] += step / float64(sweep+1)
			values[i], variance[i] = v, variance[i]+step*(v-mean[i])/float64(max(count-1, 1))
		}
		if s.ParameterThin != 0 && (sweep+1)%s.ParameterThin == 0 {
			check(t, w.AppendParameters(chain, values[states:]))
		}
		if (sweep+1)%s.Thin == 0 {
			check(t, w.Append(chain, store.Draws{
				X: x, Parameters: values[states:],
				LP: []float64{-values[0] * values[0]}, AcceptanceRate: []float64{0.75}, StepSize: []float64{0.5},
				Diverging: []bool{int64(sweep+1-s.Thin) < s.Divergences},
			}))
		}
	}
	state := store.State{
		Count: count, Divergences: s.Divergences, Trajectories: int64(count), Checkpoint: []byte{byte(chain)},
		X:          store.Moments{Mean: mean[:states], Variance: variance[:states]},
		Parameters: store.Moments{Mean: mean[states:], Variance: variance[states:]},
	}
	for step := range info.Steps {
		state.UpdateRate = append(state.UpdateRate, s.UpdateRate(s.FirstChain+chain, step))
		state.StepSize = append(state.StepSize, 0.5)
	}
	check(t, w.SaveState(chain, state))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
