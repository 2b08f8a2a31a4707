package host

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
)

var (
	diagonalCase = zoo.Case{Dynamics: "equicorrelated", Potential: "sv", Steps: 9, Dim: 3}
	denseCase    = zoo.Case{Dynamics: "linear-dense", Potential: "sv", Steps: 9, Dim: 3}
)

// waitCounter is a CPU engine that counts its waits.
type waitCounter struct {
	batch.Engine
	waits int
}

func (w *waitCounter) Wait() error {
	w.waits++
	return w.Engine.Wait()
}

func openChains(t *testing.T, c zoo.Case, s spec.Settings, first, chains int) (*Driver, *waitCounter) {
	s.Chains, s.Thin, s.Particles, s.Seed = 7, 1, 8, 3
	job, counter := c.Instance(0).Job(s), &waitCounter{}
	check(t, Resolve(&job))
	d, err := New(&job, batch.Shard{Seed: s.Seed, FirstChain: first, Chains: chains}, func(p *batch.Plan, span batch.Shard) (e batch.Engine, err error) {
		counter.Engine, err = fallback.New(p, span)
		return counter, err
	})
	check(t, err)
	return d, counter
}

func advance(t *testing.T, d *Driver, stretches ...int) {
	for _, sweeps := range stretches {
		_, err := d.Advance(sweeps)
		check(t, err)
	}
}

func fetched(t *testing.T, d *Driver, tensor *graph.Tensor) []float64 {
	values := make([]float32, len(d.shard.Chains)*d.shard.Plan.Len(tensor))
	d.shard.Engine.Fetch(tensor, values)
	check(t, d.shard.Engine.Wait())
	return tabulate(len(values), func(i int) float64 { return float64(values[i]) })
}

// tuningRule gives δ after round k, as docs/methods.md states it, from the rates of all the rounds so far.
type tuningRule func(k float64, steps []float64, rates [][]float64, i int) float64

const usualTarget = 0.8 * 7 / 8

func plainRule(period float64) tuningRule {
	return func(k float64, steps []float64, rates [][]float64, i int) float64 {
		share := min(max(1.1+0.1*math.Log(steps[i]/stat.GeometricMean(steps, nil)), 0.25), 1)
		return steps[i] * math.Exp(min(2, 4*math.Sqrt(period/k))*(rates[len(rates)-1][i]-share*usualTarget))
	}
}

func reliefRule(k float64, steps []float64, rates [][]float64, i int) float64 {
	gain, last := min(2, 4/math.Sqrt(k)), rates[len(rates)-1]
	return math.Exp(gain*(stat.Mean(last, nil)-usualTarget)) * min(slices.Max(steps), steps[i]*math.Exp(gain*(last[i]-0.3*usualTarget)))
}

// paperTuningRule aims at a rate that no window can miss by just the tolerance.
func paperTuningRule(k float64, steps []float64, rates [][]float64, i int) float64 {
	window := rates[max(len(rates)-100, 0):]
	miss := stat.Mean(tabulate(len(window), func(j int) float64 { return window[j][i] }), nil) - 0.6123
	if math.Abs(miss) < 0.05 {
		return steps[i]
	}
	return steps[i] * (1 + max(0.5/math.Sqrt(k), 1e-3)*miss/0.6123)
}

func TestStepSizesFollowTheirRules(t *testing.T) {
	const warmup = 155
	for name, c := range map[string]struct {
		zoo.Case
		spec.Settings
		count, period int
		rule          tuningRule
	}{
		"each step's own":     {diagonalCase, spec.Settings{Method: "mgrad"}, 9, 1, plainRule(1)},
		"one for all":         {diagonalCase, spec.Settings{Method: "path-mala"}, 1, 1, plainRule(1)},
		"shared, with relief": {diagonalCase, spec.Settings{Method: Hybrid}, 9, 1, reliefRule},
		"a dense twist":       {denseCase, spec.Settings{Method: "twisted-agrad"}, 1, 10, plainRule(10)},
		"the paper's":         {diagonalCase, spec.Settings{Method: "mgrad", Paper: true, TargetRate: 0.6123}, 9, 1, paperTuningRule},
		"the paper's, dense":  {denseCase, spec.Settings{Method: "twisted-agrad", Paper: true, TargetRate: 0.6123}, 1, 10, paperTuningRule},
	} {
		t.Run(name, func(t *testing.T) {
			c.Warmup = warmup
			d, _ := openChains(t, c.Case, c.Settings, 0, 1)
			check(t, d.Start())
			got, rounds := d.shard.Chains[0].StepSizes, warmup/c.period
			want, logSums, rates := slices.Clone(got), make([]float64, c.count), [][]float64(nil)
			upper := 1e6 * got[0]
			for k := 1; k <= rounds; k++ {
				rates = append(rates, updateRates(t, d, c.count, c.period))
				want = tabulate(c.count, func(i int) float64 { return min(c.rule(float64(k), want, rates, i), upper) })
				for i := 0; i < c.count && !c.Paper && k > rounds/2; i++ {
					if logSums[i] += math.Log(want[i]); k == rounds {
						want[i] = math.Exp(logSums[i] / float64(rounds-rounds/2))
					}
				}
				if !floats.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-9 }) {
					t.Fatalf("after round %d δ is %v, want %v", k, got, want)
				}
			}
			advance(t, d, warmup%c.period+3)
			if used := fetched(t, d, d.sampler.StepSize); math.Abs(used[8]/want[c.count-1]-1) > 1e-6 {
				t.Errorf("after warm-up the particles use %v, want %v", used, want)
			}
		})
	}
}

// updateRates makes the sweeps of one round.
func updateRates(t *testing.T, d *Driver, count, period int) []float64 {
	rates := make([]float64, count)
	for range period {
		advance(t, d, 1)
		slots := fetched(t, d, d.shard.Plan.Sweep.Slot)
		for step, slot := range slots {
			rates[step%count] += min(slot, 1) * float64(count) / float64(period*len(slots))
		}
	}
	return rates
}

func TestWarmupSeldomWaits(t *testing.T) {
	const warmup = 100
	for _, c := range []zoo.Case{diagonalCase, denseCase} {
		for _, v := range supported(c, variantsOf(spec.Settings{Warmup: warmup}, append(PaperMethods(), Hybrid)...)) {
			for _, v.Group = range []int{1, 2} {
				d, engine := openChains(t, c, v.Settings, 0, 2)
				check(t, d.Start())
				most := 1 + 4*(v.Group-1) // one ends Advance
				if v.Method == Hybrid {
					most = max(most, 2) // its period is chosen at a group's last meeting, or in a wait of its own
				}
				if engine.waits = 0; d.sampler.DenseTwist() {
					most = 1 + warmup/10
				}
				if advance(t, d, warmup); engine.waits > most {
					t.Errorf("%v, %v, groups of %d: %d waits, want at most %d", c, v, v.Group, engine.waits, most)
				}
			}
		}
	}
}

func checkpoints(t *testing.T, d *Driver) (all [][]byte) {
	check(t, d.Save(func(_ spec.Moments, checkpoint []byte) error {
		all = append(all, bytes.Clone(checkpoint))
		return nil
	}))
	return all
}

func TestGroupsShareTheirTuningWhateverTheShardsAndStops(t *testing.T) {
	for method, c := range map[string]zoo.Case{Hybrid: diagonalCase, "mgrad": diagonalCase, "twisted-agrad": denseCase} {
		t.Run(method, func(t *testing.T) {
			s := spec.Settings{Method: method, Warmup: 45, Group: 3}
			run := func(first, chains int, stretches ...int) *Driver {
				d, _ := openChains(t, c, s, first, chains)
				check(t, d.Start())
				advance(t, d, stretches...)
				return d
			}
			whole := run(0, 7, 50)
			checkSharing(t, whole)
			want := checkpoints(t, whole)
			if got := append(checkpoints(t, run(0, 6, 19, 1, 25, 5)), checkpoints(t, run(6, 1, 50))...); !reflect.DeepEqual(got, want) {
				t.Error("other shards and stretches give other chains")
			}
			for _, stop := range []int{13, 20, 45} {
				saved := checkpoints(t, run(0, 7, stop))
				resumed, _ := openChains(t, c, s, 0, 7)
				_, err := resumed.Restore(func(chain int) ([]byte, error) { return saved[chain], nil })
				check(t, err)
				if advance(t, resumed, 50-stop); !reflect.DeepEqual(checkpoints(t, resumed), want) {
					t.Errorf("a resume after %d sweeps gives other chains", stop)
				}
			}
		})
	}
}

// checkSharing takes groups of three.
func checkSharing(t *testing.T, d *Driver) {
	for i, c := range d.shard.Chains[1:] {
		together := c.Index%3 != 0
		if slices.Equal(c.StepSizes, d.shard.Chains[i].StepSizes) != together {
			t.Errorf("chains %d and %d have the step sizes %v and %v", i, c.Index, d.shard.Chains[i].StepSizes, c.StepSizes)
		}
		if d.trajectory != nil && together && leaps(t, d)[i] != leaps(t, d)[c.Index] {
			t.Errorf("the leaps are %v", leaps(t, d))
		}
	}
}

func TestAGroupEndsAtTheGeometricMeanOfItsStepSizes(t *testing.T) {
	const warmup = 15 // too short for an earlier meeting
	ends := map[int][]float64{}
	for _, group := range []int{1, 3} {
		d, _ := openChains(t, diagonalCase, spec.Settings{Method: "mgrad", Warmup: warmup, Group: 3}, 0, 3)
		if check(t, d.Start()); group == 1 {
			d.shard.Groups = nil // they have started together all the same
		}
		advance(t, d, warmup)
		ends[group] = tabulate(3, func(i int) float64 { return d.shard.Chains[i].StepSizes[4] })
	}
	if want := stat.GeometricMean(ends[1], nil); math.Abs(ends[3][0]/want-1) > 1e-12 {
		t.Errorf("apart the chains end at %v, and together at %v", ends[1], ends[3])
	}
}

func TestCoursesSplitACommonAngleAndDrawExponentialAllowances(t *testing.T) {
	const chains, sweeps = 7, 300
	d, _ := openChains(t, diagonalCase, spec.Settings{Method: Hybrid}, 0, chains)
	check(t, d.Start())
	var allowances, counts []float64
	for sweep := range sweeps {
		widest := []float64{1.2, 0.3, 0.033, 0.01}[sweep%4]
		setLeap(d, widest)
		d.catchUp()
		d.shard.Engine.Run(program(d.design, "push_off"), sweep)
		d.shard.Sweep++
		allowances, counts = append(allowances, fetched(t, d, d.trajectory.Allowance)...), fetched(t, d, d.trajectory.Leaps)
		random := stream.Stream{Seed: 3, Sweep: sweep}.Rand(stream.Length)
		random.Float64()
		if want := min(math.Ceil(d.sampler.Angle*(0.75+0.5*random.Float64())/widest+1-2/math.Sqrt(6)), 64); slices.Min(counts) != want || slices.Max(counts) != want {
			t.Fatalf("sweep %d makes %v leaps, want %g", sweep, counts, want)
		}
	}
	slices.Sort(allowances)
	exact := tabulate(len(allowances), func(i int) float64 { return -math.Log1p(-(float64(i) + 0.5) / float64(len(allowances))) })
	// Kolmogorov's statistic passes 2 with a chance below 10⁻³.
	if distance := stat.KolmogorovSmirnov(allowances, nil, exact, nil); distance*math.Sqrt(float64(len(allowances))) > 2 {
		t.Errorf("the allowances lie %g from the exponential law", distance)
	}
}
