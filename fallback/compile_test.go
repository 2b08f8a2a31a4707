package fallback

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/fallback/internal/simd"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/internal/testkit/naive"
	"github.com/gpmala/gpmala/internal/testkit/statcheck"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{
		"rapid.seed": strconv.FormatUint(statcheck.Seed()+1, 10), "rapid.checks": strconv.Itoa(statcheck.Scaled(250)), "rapid.nofailfile": "true",
	} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func onEachLevel(t *testing.T, test func(t *testing.T)) {
	for l := simd.None; l <= simd.Best(); l++ {
		t.Run(l.String(), func(t *testing.T) {
			if t.Setenv("GPMALA_SIMD", l.String()); SIMD() != l.String() {
				t.Fatalf("the engine uses %s", SIMD())
			}
			test(t)
		})
	}
}

// idleSweep is for plans that only run programs.
func idleSweep() graph.Sweep {
	perParticle := graph.PerStep | graph.PerParticle
	s := graph.Sweep{
		State: &graph.Tensor{Shape: graph.Particles}, LogWeight: &graph.Tensor{Shape: perParticle},
		Parents: &graph.Tensor{Shape: perParticle}, Slot: &graph.Tensor{Shape: graph.PerStep}, Chosen: &graph.Tensor{Shape: graph.Path},
	}
	s.Forward = []graph.Assignment{s.State.Set(graph.Const(0)), s.LogWeight.Set(graph.Const(0))}
	return s
}

func newPlan(sizes graph.Sizes, sweep graph.Sweep, programs ...*graph.Program) *batch.Plan {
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

// twins is an engine, and naive chains that start with the same random values.
type twins struct {
	t      rapid.TB
	plan   *batch.Plan
	engine *engine
	chains []*naive.Chain
}

const testSweep = 7

func newTwins(t rapid.TB, plan *batch.Plan, chains int) *twins {
	shard := batch.Shard{Seed: 1<<40 + 3, FirstChain: 5, Chains: chains}
	e, err := New(plan, shard)
	if err != nil {
		t.Fatal(err)
	}
	w, random := &twins{t: t, plan: plan, engine: e.(*engine)}, rand.New(rand.NewPCG(1, 2))
	for i := range chains {
		address := stream.Stream{Seed: shard.Seed, Chain: shard.FirstChain + i, Sweep: testSweep}
		w.chains = append(w.chains, &naive.Chain{Sizes: plan.Sizes, Stream: address, Values: map[*graph.Tensor][]float64{}, Parents: plan.Sweep.Parents})
	}
	for _, tensor := range plan.Tensors {
		values := make([]float32, copies(tensor, chains)*plan.Len(tensor))
		if !tensor.Wide && !tensor.Shape.Has(graph.PerParticle) {
			for i := range values {
				values[i] = randomValue(tensor, random)
			}
			e.Write(tensor, values)
		}
		for i, c := range w.chains {
			c.Values[tensor] = widened(chainPart(tensor, values, i, plan.Len(tensor)))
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

func (w *twins) fetch(tensor *graph.Tensor) []float64 {
	size := copies(tensor, len(w.chains)) * w.plan.Len(tensor)
	narrow, wide := make([]float32, size), make([]float64, size)
	if tensor.Wide {
		w.engine.FetchWide(tensor, wide)
	} else {
		w.engine.Fetch(tensor, narrow)
	}
	if err := w.engine.Wait(); err != nil {
		w.t.Fatal(err)
	}
	if tensor.Wide {
		return wide
	}
	return widened(narrow)
}

func (w *twins) compare(what string, got, want []float64) {
	for i := range want {
		if got[i] != want[i] && !(math.Abs(got[i]-want[i])/(1+math.Abs(want[i])) <= 2e-4) {
			w.t.Fatalf("with sizes %+v, value %d of %s is %g, not %g", w.plan.Sizes, i, what, got[i], want[i])
		}
	}
}

// runPrograms compares every tensor, so that a stray write shows too.
func (w *twins) runPrograms() {
	for _, p := range w.plan.Programs {
		w.engine.Run(p, testSweep)
		for _, c := range w.chains {
			c.Run(p)
		}
	}
	for k, tensor := range w.plan.Tensors {
		if tensor.Shape.Has(graph.PerParticle) {
			continue
		}
		all := w.fetch(tensor)
		for i, c := range w.chains {
			w.compare("tensor "+strconv.Itoa(k), chainPart(tensor, all, i, w.plan.Len(tensor)), c.Values[tensor])
		}
	}
}

func TestPassesMatchTheirDefinition(t *testing.T) {
	onEachLevel(t, rapid.MakeCheck(func(t *rapid.T) {
		g, program := newGrower(t), &graph.Program{}
		for range pick(g, 1, 2, 3) {
			program.Steps = append(program.Steps, g.pass())
		}
		newTwins(t, newPlan(g.Sizes, idleSweep(), program), 2).runPrograms()
	}))
}

func TestRecursionsMatchTheirDefinition(t *testing.T) {
	path := func(name string) *graph.Tensor { return &graph.Tensor{Name: name, Shape: graph.Path} }
	wide := func() *graph.Tensor { return &graph.Tensor{Shape: graph.Path, Wide: true} }
	onEachLevel(t, rapid.MakeCheck(func(t *rapid.T) {
		g := newGrower(t)
		width := pick(g, g.widths...)
		sized := func(t *graph.Tensor) *graph.Tensor { t.Width = width; return t }
		scan := graph.Scan{Out: path(""), Offset: path(""), Gain: path(""), Backward: pick(g, false, true)}
		gain := &graph.Tensor{Name: "small", Shape: graph.PerStep, Matrix: true}
		dense := graph.Scan{Out: sized(path("")), Offset: sized(path("")), Gain: sized(gain), Backward: pick(g, false, true)}
		riccati := graph.Riccati{Out: path(""), A: path("positive"), B: path("positive"), C: path("positive")}
		centre := &graph.Tensor{Shape: pick(g, graph.Path, graph.PerComponent)}
		moments := graph.Moments{Sum: sized(wide()), Squares: sized(wide()), X: dense.Out, Centre: sized(centre), Origin: sized(path(""))}
		// A read past the last step must find 0 after a recursion too.
		peek := graph.Assign(path("").Set(graph.Add(scan.Out.At(1), riccati.Out.At(2))), sized(path("")).Set(dense.Out.At(1)))
		products := graph.Products{Out: &graph.Tensor{Matrix: true, Wide: true}, X: scan.Out}
		count, again := &graph.Tensor{}, path("")
		inPlace := graph.Scan{Out: again, Offset: again, Gain: path(""), Backward: pick(g, false, true)}
		setCount := graph.Assign(count.Set(graph.Const(pick(g, 0.0, 1, 3))))
		repeat := graph.Repeat{Count: count, Steps: []graph.Step{inPlace, graph.Assign(again.Set(graph.Scale(0.5, again.Now())))}}
		program := &graph.Program{Steps: []graph.Step{scan, dense, riccati, peek, moments, moments, products, setCount, repeat}}
		newTwins(t, newPlan(g.Sizes, idleSweep(), program), 2).runPrograms()
	}))
}

// Each step is recomputed from the engine's own step before, so that errors do not add up.
func TestSweepsMatchTheirDefinition(t *testing.T) {
	onEachLevel(t, rapid.MakeCheck(func(t *rapid.T) {
		g := newGrower(t)
		g.Steps, g.Dim = min(g.Steps, pick(g, 3, 3, 3, 18)), min(g.Dim, 17)
		s := g.sweep()
		w := newTwins(t, newPlan(g.Sizes, s), 1)
		w.engine.Forward(testSweep, 0, g.Steps)
		c, made := w.chains[0], map[*graph.Tensor][]float64{}
		for _, tensor := range w.plan.Tensors {
			made[tensor], c.Values[tensor] = w.fetch(tensor), w.fetch(tensor)
		}
		for step := g.Steps - 1; step >= 0; step-- {
			c.Assign(s.Forward, step)
		}
		for i, a := range s.Forward {
			w.compare("forward assignment "+strconv.Itoa(i), made[a.Tensor], c.Values[a.Tensor])
		}
		w.engine.Pick(testSweep)
		for step := g.Steps - 2; step >= 0; step-- {
			w.checkBackward(step)
		}
	}))
}

func (w *twins) checkBackward(step int) {
	s, c := w.plan.Sweep, w.chains[0]
	w.engine.Backward(testSweep, step, step+1)
	c.Values[s.Chosen], c.Values[s.Slot] = w.fetch(s.Chosen), w.fetch(s.Slot)
	score, slot := c.Evaluate(graph.Add(s.LogWeight.Now(), s.Link), step), int(c.At(s.Slot, step, 0, 0))
	for n, got := range w.engine.scores[:c.Particles] {
		w.compare("the backward weights", []float64{float64(got)}, []float64{score(n, 0)})
	}
	w.compare("the chosen state", c.Values[s.Chosen][step*c.Dim:], c.Values[s.State][(step*c.Particles+slot)*c.Dim:][:c.Dim])
}
