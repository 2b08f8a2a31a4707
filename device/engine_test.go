//go:build cuda

package device_test

import (
	"math"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/host"
	"github.com/gpmala/gpmala/internal/gpu/cudatest"
	"github.com/gpmala/gpmala/internal/gpu/standin"
	"github.com/gpmala/gpmala/internal/graph"
)

func open(t *testing.T, plan *batch.Plan, chains int) batch.Engine {
	e := must(firstGPU().New(plan, batch.Shard{Seed: 1, Chains: chains}))
	t.Cleanup(func() {
		if err := e.Close(); err != nil {
			t.Error(err)
		}
	})
	return e
}

func ramp(n int, from float32) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = from + float32(i)
	}
	return values
}

// Each transfer is larger than a segment, and together they go several times round both rings.
func TestEachFetchSeesTheWriteBeforeIt(t *testing.T) {
	for _, eager := range []bool{false, true} {
		t.Run(map[bool]string{false: "lazy", true: "eager"}[eager], func(t *testing.T) {
			cudatest.Start(t, standin.Config{Eager: eager})
			const chains = 150
			plan := host.Plan(small())
			e, state := open(t, plan, chains), plan.Sweep.State
			fetched := make([][]float32, 7)
			for i := range fetched {
				values := ramp(chains*plan.Len(state), float32(i))
				e.Write(state, values)
				clear(values)
				fetched[i] = values
				e.Fetch(state, fetched[i])
			}
			must(0, e.Wait())
			for i, got := range fetched {
				if !slices.Equal(got, ramp(len(got), float32(i))) {
					t.Errorf("fetch %d is wrong", i)
				}
			}
			e.Fetch(state, make([]float32, 3))
			wantError(t, e.Wait(), "do not match")
		})
	}
}

func TestElementwiseOperationsMatchFloat64(t *testing.T) {
	cudatest.Start(t, standin.Config{})
	inf := float32(math.Inf(1))
	values := []float32{0, 1e-6, 0.3, 1, 2.5, 7, 40, 1e4, -1e-6, -0.6, -1.5, inf, -inf, inf - inf}
	plan := host.Plan(small())
	chains := len(values) * len(values)
	a, b := &graph.Tensor{}, &graph.Tensor{}
	plan.Tensors = append(plan.Tensors, a, b)
	var assignments []graph.Assignment
	for op := graph.OpAdd; op <= graph.OpDigamma; op++ {
		args := []*graph.Node{a.Now(), b.Now(), graph.Const(-3)}
		if op > graph.OpSelect {
			args = args[:1]
		} else if op < graph.OpSelect {
			args = args[:2]
		}
		out := &graph.Tensor{}
		plan.Tensors, assignments = append(plan.Tensors, out), append(assignments, out.Set(graph.Apply(op, args...)))
	}
	program := &graph.Program{Name: "all", Steps: []graph.Step{graph.Assign(assignments...)}}
	plan.Programs = []*graph.Program{program}
	e, as, bs := open(t, plan, chains), slices.Repeat(values, len(values)), []float32(nil)
	for _, value := range values {
		bs = append(bs, slices.Repeat([]float32{value}, len(values))...)
	}
	e.Write(a, as)
	e.Write(b, bs)
	e.Run(program, 0)
	for _, assignment := range assignments {
		got, op := make([]float32, chains), assignment.Value.Op
		e.Fetch(assignment.Tensor, got)
		must(0, e.Wait())
		for i := range got {
			args := []*graph.Node{graph.Const(float64(as[i])), graph.Const(float64(bs[i])), graph.Const(-3)}
			want := float64(float32(graph.NewFunction(&graph.Node{Op: op, Args: args[:len(assignment.Value.Args)]}).Value()))
			// A bound below 0 means nothing, and libraries differ at the poles of the gamma function.
			undefined := op == graph.OpClamp && !(bs[i] >= 0) || op >= graph.OpLogGamma && math.IsNaN(want-want)
			if !undefined && !matches(float64(got[i]), want) {
				t.Errorf("operation %d of %g and %g is %g, want %g", op, as[i], bs[i], got[i], want)
			}
		}
	}
}

func matches(got, want float64) bool {
	return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= 5e-6*math.Abs(want)
}

func TestOnlySlotsWithWeightAreDrawn(t *testing.T) {
	cudatest.Start(t, standin.Config{})
	const chains = 40
	plan := host.Plan(small())
	sweep, e, nan := plan.Sweep, open(t, plan, chains), float32(math.NaN())
	for name, c := range map[string]struct {
		fill    float32
		weights map[int]float32
		allowed []float32
	}{
		"all NaN":   {nan, nil, []float32{0}},
		"all −∞":    {float32(math.Inf(-1)), nil, []float32{0}},
		"two among": {nan, map[int]float32{4: -1e4, 17: -1e4}, []float32{4, 17}},
		"one is +∞": {0, map[int]float32{9: float32(math.Inf(1))}, []float32{9}},
	} {
		row := slices.Repeat([]float32{c.fill}, plan.Particles)
		for n, weight := range c.weights {
			row[n] = weight
		}
		parents, slots := make([]float32, chains*plan.Len(sweep.Parents)), make([]float32, chains*plan.Steps)
		e.Write(sweep.LogWeight, slices.Repeat(row, chains*plan.Steps))
		e.Pick(0)
		e.Forward(0, 1, 2)
		e.Fetch(sweep.Parents, parents)
		e.Fetch(sweep.Slot, slots)
		must(0, e.Wait())
		var drawn []float32
		for chain := range chains {
			drawn = append(drawn, slots[(chain+1)*plan.Steps-1])
			drawn = append(drawn, parents[(chain*plan.Steps+1)*plan.Particles:][1:plan.Particles]...)
		}
		if slices.Sort(drawn); !slices.Equal(slices.Compact(drawn), c.allowed) {
			t.Errorf("%s: want only the slots %v, but got others", name, c.allowed)
		}
	}
}
