package fallback

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpmala/gpmala/batch"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/testkit/graphtest"
)

// blockMaker numbers the rows of the blocks that it makes.
type blockMaker struct {
	*rand.Rand
	blocks                      []graph.Block
	components, factors, slopes int
	// coupling says of each curvature whether it lies beside two others, which are on the diagonal.
	coupling []bool
}

func newBlockMaker(seed int) *blockMaker {
	return &blockMaker{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
}

func (m *blockMaker) begin(next []int) *graph.Block {
	m.blocks = append(m.blocks, graph.Block{Next: next})
	return &m.blocks[len(m.blocks)-1]
}

func (m *blockMaker) member(b *graph.Block, place int, reads ...int) {
	member := graph.Member{Component: m.components, Place: place}
	for _, read := range reads {
		member.Factors, m.factors = append(member.Factors, graph.Term{Row: m.factors, Place: read}), m.factors+1
	}
	b.Members, m.components = append(b.Members, member), m.components+1
}

func (m *blockMaker) curvature(b *graph.Block, places ...int) {
	for i, first := range places {
		for j, second := range places[:i+1] {
			b.Curvatures, m.coupling = append(b.Curvatures, graph.Pair{Row: len(m.coupling), First: first, Second: second}), append(m.coupling, i != j)
		}
	}
}

func (m *blockMaker) slope(b *graph.Block, place int) {
	b.Slopes, m.slopes = append(b.Slopes, graph.Term{Row: m.slopes, Place: place}), m.slopes+1
}

// ring adds a block whose members each read some of the values drawn last, and have a site.
func (m *blockMaker) ring(members, window, factors int) {
	next := make([]int, window)
	for k := range next {
		next[k] = (k + window - members) % window
	}
	b := m.begin(next)
	for place := window - members; place < window; place++ {
		var reads []int
		for back := range factors {
			reads = append(reads, (place+1+back)%window)
		}
		m.member(b, place, reads...)
		m.curvature(b, place)
		m.slope(b, place)
	}
}

// tangle adds a block whose places are all random, so that values are read at any lag until they are overwritten.
func (m *blockMaker) tangle(members, window int) {
	b := m.begin(m.Perm(window))
	for range members {
		m.member(b, m.IntN(window), m.Perm(window)[:m.IntN(min(window, 11)+1)]...)
	}
	for range m.IntN(members + 2) {
		m.curvature(b, m.Perm(window)[:1+m.IntN(min(window, 2))]...)
	}
	for range m.IntN(members + 2) {
		m.slope(b, m.IntN(window))
	}
}

// scalars adds every block of one member with a window of 1 or 2 and at most one term of each kind.
func (m *blockMaker) scalars() {
	for _, next := range [][]int{{0}, {1, 0}} {
		choices := len(next) + 1
		for i := range choices * choices * choices {
			b, read, curved, sloped := m.begin(next), i%choices-1, i/choices%choices-1, i/choices/choices-1
			if read < 0 {
				m.member(b, len(next)-1)
			} else {
				m.member(b, len(next)-1, read)
			}
			if curved >= 0 {
				m.curvature(b, curved)
			}
			if sloped >= 0 {
				m.slope(b, sloped)
			}
		}
	}
}

// whiteningCase is a whitening with random inputs, which float32 holds exactly.
type whiteningCase struct {
	*graph.Whitening
	steps int
	in    paths
	plan  *batch.Plan
}

func (m *blockMaker) finish(steps int) *whiteningCase {
	path := func(width int) *graph.Tensor { return &graph.Tensor{Shape: graph.Path, Width: max(width, 1)} }
	tensors := func() graph.WhiteningTensors {
		n := m.components
		return graph.WhiteningTensors{
			Factor: path(m.factors), Curvature: path(len(m.coupling)), Slope: path(m.slopes),
			Scale: path(n), Offset: path(n), Normal: path(n), Innovation: path(n), Deviation: path(n),
		}
	}
	w := &graph.Whitening{
		Blocks: m.blocks, Values: tensors(), Adjoints: tensors(), Shrinkage: path(m.components), Work: &graph.Tensor{Shape: graph.PerComponent, Wide: true},
	}
	terms := make([]int, w.Values.Factor.Width)
	for _, b := range m.blocks {
		w.Work.Width += b.WorkSize(steps)
		for _, member := range b.Members {
			for _, term := range member.Factors {
				terms[term.Row] = len(member.Factors)
			}
		}
	}
	c, v := &whiteningCase{Whitening: w, steps: steps, in: paths{}}, w.Values
	for _, t := range []*graph.Tensor{v.Factor, v.Curvature, v.Slope, v.Scale, v.Offset, v.Normal, w.Adjoints.Innovation, w.Adjoints.Deviation} {
		for i := range steps * t.Width {
			x, row := 2*m.Float32()-1, i%t.Width
			switch {
			case t == v.Factor:
				x *= 1.5 / float32(max(terms[row], 1))
			case t == v.Scale:
				x = 1 + x/2
			case t == v.Curvature && (len(m.coupling) == 0 || !m.coupling[row]):
				x += 2
			}
			c.in[t] = append(c.in[t], float64(x))
		}
	}
	var programs []*graph.Program
	for kind := range graph.PullInputs + 1 {
		programs = append(programs, &graph.Program{Steps: []graph.Step{graph.Recursion{Whitening: w, Kind: kind}}})
	}
	c.plan = graphtest.NewPlan(graph.Sizes{Dim: m.components, Steps: steps, Particles: 2}, graphtest.IdleSweep(), programs...)
	return c
}

// start makes an engine whose last chain has the inputs. Any others have NaN.
func (c *whiteningCase) start(t testing.TB, chains int) *engine {
	e, err := New(c.plan, batch.Shard{Chains: chains})
	if err != nil {
		t.Fatal(err)
	}
	for tensor, values := range c.in {
		all := slices.Repeat([]float32{float32(math.NaN())}, (chains-1)*len(values))
		for _, x := range values {
			all = append(all, float32(x))
		}
		e.Write(tensor, all)
	}
	return e.(*engine)
}

var gradientRuns = []graph.RecursionKind{graph.Eliminate, graph.Colour, graph.PullNormals, graph.PullInputs}

func (c *whiteningCase) run(e *engine, kinds ...graph.RecursionKind) {
	for _, kind := range kinds {
		e.Run(c.plan.Programs[kind], 0)
	}
	e.Flush()
}

func (c *whiteningCase) tensors() []*graph.Tensor {
	return append(slices.Concat(c.Values.List(), c.Adjoints.List()), c.Shrinkage)
}

// read returns the last chain's tensors.
func (c *whiteningCase) read(e *engine) paths {
	out := paths{}
	for _, t := range c.tensors() {
		all := make([]float32, e.shard.Chains*e.Len(t))
		e.Fetch(t, all)
		e.Flush()
		for _, x := range all[len(all)-e.Len(t):] {
			out[t] = append(out[t], float64(x))
		}
	}
	return out
}
