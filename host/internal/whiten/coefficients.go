package whiten

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// Coefficients are the parts of the density that read learned parameters, but neither states nor time.
// Precise steps give their values and take their adjoints, so the ends of the chain rule are in float64.
type Coefficients struct {
	sizes    graph.Sizes
	interner *graph.Interner
	list     []*coefficient
}

type coefficient struct {
	part   *graph.Node
	tensor *graph.Tensor
	// adjoints add up to the derivative by the coefficient.
	adjoints []*graph.Tensor
}

func newCoefficients(s *symbols.Symbols) *Coefficients {
	return &Coefficients{sizes: s.Sizes, interner: graph.NewInterner()}
}

func (c *Coefficients) of(part *graph.Node) symbols.Expr {
	part = c.interner.Intern(part)
	if i := slices.IndexFunc(c.list, func(k *coefficient) bool { return k.part == part }); i >= 0 {
		return c.list[i].tensor.Now()
	}
	t := &graph.Tensor{Name: "moving coefficient", Shape: part.Shape, Width: algebra.KeepIf(part.Shape.Has(graph.PerComponent), part.Width)}
	c.add(t, part)
	return t.Now()
}

func (c *Coefficients) add(t *graph.Tensor, part *graph.Node) {
	c.list = append(c.list, &coefficient{part: part, tensor: t})
}

func (c *Coefficients) find(t *graph.Tensor) *coefficient {
	if i := slices.IndexFunc(c.list, func(k *coefficient) bool { return k.tensor == t }); i >= 0 {
		return c.list[i]
	}
	return nil
}

func (c *Coefficients) newAdjoint(t *graph.Tensor) *graph.Tensor {
	k, adjoint := c.find(t), &graph.Tensor{Name: "adjoint of a coefficient", Shape: t.Shape, Width: t.Width, Wide: true}
	k.adjoints = append(k.adjoints, adjoint)
	return adjoint
}

// Values gives each coefficient one of the problem's expressions.
func (c *Coefficients) Values() (all []graph.Assignment) {
	for _, k := range c.list {
		all = append(all, k.tensor.Set(k.part))
	}
	return all
}

// Weighted is Σ adjoint × coefficient, whose gradient in the parameters is that of the density.
func (c *Coefficients) Weighted() *graph.Node {
	total := symbols.Zero
	for _, k := range c.list {
		adjoint := symbols.Zero
		for _, share := range k.adjoints {
			adjoint = graph.Add(adjoint, share.Now())
		}
		total = graph.Add(total, graph.Sum(graph.Mul(adjoint, k.part), c.sizes.Len(k.tensor)))
	}
	return total
}
