package graphtest

import (
	"math"
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"

	"github.com/gpmala/gpmala/internal/graph"
)

// term is a random expression with a rough bound on its size, which keeps rounding errors small.
type term struct {
	*graph.Node
	bound float64
}

// Grower draws expressions that share parts, over a fixed set of tensors.
type Grower struct {
	t *rapid.T
	graph.Sizes
	// inputs has two tensors of each shape without particles; flags hold zeros too.
	inputs, flags, matrices []*graph.Tensor
	routine                 *graph.Routine
	pool                    []term
	// widths are those of the tensors, of which 0 is the first.
	widths []int
	random *rand.Rand
}

var pathShapes = []graph.Shape{graph.Scalar, graph.PerComponent, graph.PerStep, graph.Path}

// NewGrower draws the sizes and widths.
func NewGrower(t *rapid.T) *Grower {
	g := &Grower{t: t, routine: mixingRoutine()}
	g.Sizes = graph.Sizes{Steps: pick(g, 1, 2, 5, 16, 17, 35), Particles: pick(g, 2, 5, 16, 17, 35), Dim: pick(g, 1, 2, 3, 4, 7, 8, 9, 17, 33)}
	g.widths, g.random = []int{0, pick(g, 0, 1, 2, 5, 19), pick(g, 0, 1, 3, 8, 70)}, rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	return g
}

func (g *Grower) newTensors() {
	g.inputs, g.flags = nil, nil
	for _, shape := range pathShapes {
		g.inputs = append(g.inputs, g.tensor("", shape), g.tensor("", shape))
		g.flags = append(g.flags, &graph.Tensor{Name: "flag", Shape: shape, Shared: true})
	}
	g.matrices = []*graph.Tensor{{Matrix: true}, {Matrix: true, Shared: true}, {Matrix: true, Shape: graph.PerStep}}
	for _, m := range g.matrices {
		m.Width = pick(g, g.widths...)
	}
}

func (g *Grower) tensor(name string, shape graph.Shape) *graph.Tensor {
	t := &graph.Tensor{Name: name, Shape: shape}
	if shape.Has(graph.PerComponent) {
		t.Width = pick(g, g.widths...)
	}
	return t
}

func pick[V any](g *Grower, choices ...V) V {
	return choices[rapid.IntRange(0, len(choices)-1).Draw(g.t, "choice")]
}

// mixingRoutine has two inputs, and a scalar and a vector output, which depend on the chain and the time.
func mixingRoutine() *graph.Routine {
	return &graph.Routine{Outputs: []graph.Output{{Entry: "scalar"}, {Entry: "vector", Vector: true}}, Random: true, Source: mixingSource, Go: func(c *graph.Call) {
		for n, a := range c.In[0] {
			for d, b := range c.In[1][n] {
				c.Scalars[0][n] += math.Sin(a[d]-2*b) / float64(len(a))
				c.Out[1][n][d] += math.Cos(a[len(a)-1-d] + b/2 + float64(c.Time+3*c.Chain))
			}
		}
	}}
}

const mixingSource = `
__device__ float scalar(int t, int d, const float* data, const float* a, const float* b, const Random&) {
  return sinf(a[d] - 2 * b[d]) / DIM;
}
__device__ float vector(int t, int d, const float* data, const float* a, const float* b, const Random& random) {
  return cosf(a[DIM - 1 - d] + b[d] / 2 + (t + 3 * random.stream.chain));
}`

// grow starts a pool from the leaves, and adds operations on random members of it.
func (g *Grower) grow(lags []int, leaves ...*graph.Node) {
	g.pool = []term{{graph.Const(pick(g, 0, 1, -1, 0.7)), 1}}
	for _, leaf := range leaves {
		g.pool = append(g.pool, term{leaf, 2})
	}
	for range rapid.IntRange(0, 30).Draw(g.t, "operations") + pick(g, 0, 30) {
		next := g.operation(lags)
		if next.bound > 4 {
			next = term{graph.Scale(2/next.bound, next.Node), 2}
		}
		g.pool = append(g.pool, next)
	}
}

// any favours the latest terms, so that expressions grow deep.
func (g *Grower) any() term {
	return g.pool[len(g.pool)-1-rapid.IntRange(0, len(g.pool)-1).Draw(g.t, "age")]
}

// within is a term, or the mean of several, that varies along no other axes than the given ones.
func (g *Grower) within(shape graph.Shape, width int) *graph.Node {
	mean, others := g.confine(g.any().Node, shape, width), pick(g, 0, 8)
	for range others {
		mean = graph.Add(mean, g.confine(g.pool[g.random.IntN(len(g.pool))].Node, shape, width))
	}
	return graph.Scale(1/float64(1+others), mean)
}

func (g *Grower) confine(a *graph.Node, shape graph.Shape, width int) *graph.Node {
	if shape.Has(graph.PerComponent) {
		a = g.fit(a, width)
	}
	if !shape.Has(graph.PerComponent) && a.Shape.Has(graph.PerComponent) {
		a = graph.Scale(1/float64(g.Components(a.Width)), graph.SumComponents(a))
	}
	if !shape.Has(a.Shape) {
		return graph.Const(0.3)
	}
	return a
}

// operation takes no timed operand if lags is empty.
func (g *Grower) operation(lags []int) term {
	a, b, timed := g.any(), g.any(), len(lags) > 0
	lag, flags, matrices := 0, g.flags[:2], g.matrices[:2]
	if timed {
		lag, flags, matrices = pick(g, lags...), g.flags, g.matrices
	}
	kind := g.random.IntN(19)
	if slices.Contains([]int{6, 7, 8, 10, 11, 13}, kind) {
		a.Node = g.fit(a.Node, 0)
		b.Node = g.fit(b.Node, 0)
	} else if a.Shape.Has(graph.PerComponent) {
		b.Node = g.fit(b.Node, a.Width)
	}
	switch {
	case kind <= 2:
		return term{graph.Apply(pick(g, graph.OpAdd, graph.OpSub, graph.OpMin, graph.OpMax), a.Node, b.Node), a.bound + b.bound}
	case kind <= 4:
		return term{graph.Mul(a.Node, b.Node), a.bound * b.bound}
	case kind == 5:
		return term{graph.Apply(pick(g, graph.OpDiv, graph.OpClamp), a.Node, graph.Add(graph.Abs(b.Node), graph.Const(1))), a.bound}
	case kind == 6:
		return term{graph.Keep(pick(g, flags...).At(lag), a.Node), a.bound}
	case kind == 7:
		return term{graph.Select(graph.Positive(pick(g, flags...).At(lag)), a.Node, b.Node), max(a.bound, b.bound)}
	case kind == 8:
		return term{ring(g.Dim, pick(g, 1, -1, 2, -5)).Apply(a.Node), a.bound}
	case kind == 9:
		return term{graph.SumComponents(a.Node), a.bound * float64(g.Components(a.Width))}
	case kind == 10 && a.Shape == graph.Particles:
		return term{graph.SumParticles(a.Node), a.bound * float64(g.Particles)}
	case kind == 11 && a.Shape == graph.Particles && !b.Shape.Has(graph.PerParticle):
		return term{graph.Pin(b.Node, a.Node), max(a.bound, b.bound)}
	case kind == 12 || kind > 15:
		return g.acrossComponents(a, pick(g, matrices...), lag)
	case kind == 13 && timed:
		return term{graph.Add(g.routine.Apply(pick(g, 0, 1), lag, a.Node, b.Node), pick(g, graph.Const(0), g.routine.Apply(0, lag, a.Node, b.Node))), 2}
	}
	return g.unary(a)
}

func (g *Grower) unary(a term) term {
	if pick(g, false, true) {
		positive := graph.Add(graph.Abs(a.Node), graph.Const(1))
		return term{graph.Apply(pick(g, graph.OpSqrt, graph.OpLog, graph.OpLog1p, graph.OpLogGamma, graph.OpDigamma), positive), 3}
	}
	op := pick(g, graph.OpNeg, graph.OpAbs, graph.OpExp, graph.OpExpm1, graph.OpSin, graph.OpCos, graph.OpErf)
	return term{graph.Apply(op, graph.Scale(1/a.bound, a.Node)), 3}
}

var allLags = []int{0, -1, 1, 2, -3, 15, 16, -16, -17, 33, -210, 210}

// loads reads each tensor at some lag, but at 0 those that are being assigned.
func (g *Grower) loads(tensors, assigned []*graph.Tensor) (leaves []*graph.Node) {
	for _, t := range tensors {
		leaves = append(leaves, t.Now())
		if !slices.Contains(assigned, t) {
			leaves = append(leaves, t.At(pick(g, allLags...)))
		}
	}
	return rapid.Permutation(leaves).Draw(g.t, "order")
}
