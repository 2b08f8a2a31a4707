// Package graphtest draws random plans, and holds an engine against package naive on them.
package graphtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/internal/testkit/naive"
)

// IdleSweep is for plans that only run programs.
func IdleSweep() graph.Sweep {
	perParticle := graph.PerStep | graph.PerParticle
	s := graph.Sweep{
		State: &graph.Tensor{Shape: graph.Particles}, LogWeight: &graph.Tensor{Shape: perParticle},
		Parents: &graph.Tensor{Shape: perParticle}, Slot: &graph.Tensor{Shape: graph.PerStep}, Chosen: &graph.Tensor{Shape: graph.Path},
	}
	s.Forward = []graph.Assignment{s.State.Set(graph.Const(0)), s.LogWeight.Set(graph.Const(0))}
	return s
}

// NewPlan lists the tensors of a sweep and some programs.
func NewPlan(sizes graph.Sizes, sweep graph.Sweep, programs ...*graph.Program) *batch.Plan {
	all := append(graph.TensorsOf(sweep.Forward), sweep.Parents, sweep.Slot, sweep.Chosen)
	if sweep.Link != nil {
		all = append(all, graph.Reads(sweep.Link)...)
	}
	for _, p := range programs {
		all = append(all, p.Tensors()...)
	}
	plan := &batch.Plan{Sizes: sizes, Sweep: sweep, Programs: programs}
	for _, t := range all {
		if !slices.Contains(plan.Tensors, t) {
			plan.Tensors = append(plan.Tensors, t)
		}
	}
	return plan
}

// Twins is an engine, and naive chains that start with the same random values.
type Twins struct {
	t      rapid.TB
	plan   *batch.Plan
	Engine batch.Engine
	chains []*naive.Chain
}

const testSweep = 7

// NewTwins opens an engine. Its caller closes it.
func NewTwins(t rapid.TB, open func(*batch.Plan, batch.Shard) (batch.Engine, error), plan *batch.Plan, chains int) *Twins {
	shard := batch.Shard{Seed: 1<<40 + 3, FirstChain: 5, Chains: chains}
	e, err := open(plan, shard)
	if err != nil {
		t.Fatal(err)
	}
	w, random := &Twins{t: t, plan: plan, Engine: e}, rand.New(rand.NewPCG(1, 2))
	for i := range chains {
		address := stream.Stream{Seed: shard.Seed, Chain: shard.FirstChain + i, Sweep: testSweep}
		w.chains = append(w.chains, &naive.Chain{Sizes: plan.Sizes, Stream: address, Values: map[*graph.Tensor][]float64{}, Parents: plan.Sweep.Parents})
	}
	for _, tensor := range plan.Tensors {
		values := make([]float32, w.size(tensor))
		if !tensor.Wide && !tensor.Shape.Has(graph.PerParticle) {
			for i := range values {
				values[i] = randomValue(tensor, random)
			}
			e.Write(tensor, values)
		}
		all := widened(values)
		if tensor.Name == exactName {
			for i := range all {
				all[i] = 2*random.Float64() - 1
			}
			e.WriteWide(tensor, all)
		}
		for i, c := range w.chains {
			c.Values[tensor] = slices.Clone(w.part(tensor, all, i))
		}
	}
	return w
}

func randomValue(tensor *graph.Tensor, random *rand.Rand) float32 {
	switch tensor.Name {
	case "flag":
		return float32(random.IntN(3) - 1)
	case "positive":
		return 0.1 + random.Float32()
	case "small":
		return 0.4*random.Float32() - 0.2
	}
	return 2*random.Float32() - 1
}

func widened(values []float32) []float64 {
	wide := make([]float64, len(values))
	for i, value := range values {
		wide[i] = float64(value)
	}
	return wide
}

func (w *Twins) fetch(tensor *graph.Tensor) []float64 {
	size := w.size(tensor)
	narrow, wide := make([]float32, size), make([]float64, size)
	if tensor.Wide {
		w.Engine.FetchWide(tensor, wide)
	} else {
		w.Engine.Fetch(tensor, narrow)
	}
	if err := w.Engine.Wait(); err != nil {
		w.t.Fatal(err)
	}
	if tensor.Wide {
		return wide
	}
	return widened(narrow)
}

func (w *Twins) compare(what string, got, want []float64) { w.compareWithin(2e-4, what, got, want) }

// compareExactly takes a NaN for a result like any other.
func (w *Twins) compareExactly(what string, got, want []float64) {
	want = slices.Clone(want)
	for i := range want {
		if math.IsNaN(want[i]) && math.IsNaN(got[i]) {
			got[i], want[i] = 0, 0
		}
	}
	w.compareWithin(1e-9, what, got, want)
}

func (w *Twins) compareWithin(tolerance float64, what string, got, want []float64) {
	for i := range want {
		if got[i] != want[i] && !(math.Abs(got[i]-want[i])/(1+math.Abs(want[i])) <= tolerance) {
			w.t.Fatalf("with sizes %+v, value %d of %s is %g, not %g", w.plan.Sizes, i, what, got[i], want[i])
		}
	}
}

// RunPrograms compares every tensor, so that a stray write shows too.
func (w *Twins) RunPrograms() {
	for _, p := range w.plan.Programs {
		w.Engine.Run(p, testSweep)
		for _, c := range w.chains {
			c.Run(p)
		}
	}
	for k, tensor := range w.plan.Tensors {
		if tensor.Shape.Has(graph.PerParticle) || tensor.Name == workName {
			continue
		}
		all := w.fetch(tensor)
		for i, c := range w.chains {
			what, got := "tensor "+strconv.Itoa(k), w.part(tensor, all, i)
			if tensor.Name == exactName {
				w.compareExactly(what, got, c.Values[tensor])
			} else {
				w.compare(what, got, c.Values[tensor])
			}
		}
	}
}

// size is the length of a tensor for all chains.
func (w *Twins) size(tensor *graph.Tensor) int {
	if tensor.Shared {
		return w.plan.Len(tensor)
	}
	return len(w.chains) * w.plan.Len(tensor)
}

func (w *Twins) part(tensor *graph.Tensor, all []float64, chain int) []float64 {
	return all[chain*w.plan.Len(tensor)%len(all):][:w.plan.Len(tensor)]
}
