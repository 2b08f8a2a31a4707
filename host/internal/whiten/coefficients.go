package whiten

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// Coefficients are the parts of the density that read learned parameters, but neither states nor time. The
// host gives the engine their values and takes back their adjoints, so it has the ends of the chain rule in float64.
type Coefficients struct {
	symbols  *symbols.Symbols
	interner *graph.Interner
	list     []*coefficient
}

type coefficient struct {
	part   *graph.Node
	tensor *graph.Tensor
	// adjoints add up to the derivative by the coefficient, and fetched holds each of them for all chains.
	adjoints []*graph.Tensor
	fetched  [][]float64
	sum      []float64
}

func newCoefficients(s *symbols.Symbols) *Coefficients {
	return &Coefficients{symbols: s, interner: graph.NewInterner()}
}

func (c *Coefficients) of(part *graph.Node) symbols.Expr {
	part = c.interner.Intern(part)
	if i := slices.IndexFunc(c.list, func(k *coefficient) bool { return k.part == part }); i >= 0 {
		return c.list[i].tensor.Now()
	}
	t, e := &graph.Tensor{Name: "moving coefficient", Shape: part.Shape, Width: algebra.KeepIf(part.Shape.Has(graph.PerComponent), part.Width)}, c.symbols.Problem.Evaluator(part)
	c.symbols.Input(t, shard.Source{When: shard.OnLeap}, func(chain *shard.Chain, dst []float32) {
		e.Run(0, chain.Values.Source)
		shard.Narrow(dst, e.Values(0))
	})
	c.list = append(c.list, &coefficient{part: part, tensor: t, sum: make([]float64, c.symbols.Sizes.Len(t))})
	return t.Now()
}

func (c *Coefficients) find(t *graph.Tensor) *coefficient {
	if i := slices.IndexFunc(c.list, func(k *coefficient) bool { return k.tensor == t }); i >= 0 {
		return c.list[i]
	}
	return nil
}

func (c *Coefficients) newAdjoint(t *graph.Tensor) *graph.Tensor {
	k, adjoint := c.find(t), &graph.Tensor{Name: "adjoint of a coefficient", Shape: t.Shape, Width: t.Width, Wide: true}
	k.adjoints, k.fetched = append(k.adjoints, adjoint), append(k.fetched, nil)
	return adjoint
}

// Weighted is Σ adjoint × coefficient, whose gradient in the parameters is that of the density.
func (c *Coefficients) Weighted() *graph.Node {
	total := symbols.Zero
	for _, k := range c.list {
		if k.adjoints != nil {
			total = graph.Add(total, graph.Sum(graph.Mul(k.tensor.Now(), k.part), len(k.sum)))
		}
	}
	return total
}

// Fetch asks for the adjoints.
func (c *Coefficients) Fetch(d *shard.Shard) {
	for _, k := range c.list {
		for i, adjoint := range k.adjoints {
			k.fetched[i] = shard.Resize(k.fetched[i], len(d.Chains)*len(k.sum))
			d.Engine.FetchWide(adjoint, k.fetched[i])
		}
	}
}

// Adjoint gives a chain's value of a tensor of Weighted, or nil if that is the problem's.
func (c *Coefficients) Adjoint(chain int, t *graph.Tensor) []float64 {
	k := c.find(t)
	if k == nil {
		return nil
	}
	clear(k.sum)
	for _, all := range k.fetched {
		floats.Add(k.sum, all[chain*len(k.sum):][:len(k.sum)])
	}
	return k.sum
}
