// Package whiten writes a path as a function of the parameters and of standard normals z, in which
// its posterior is nearly free of both.
//
// The function is that of a Gaussian likeness of the model: the dynamics linearised about an
// anchor, times a parabola for each site, both at the present parameters. The target is the true
// density times the function's Jacobian, so a poor likeness costs speed and nothing else.
package whiten

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/statement"
)

// Coordinates writes the steps between z and the path, and those that give the density and its gradient.
type Coordinates struct {
	*symbols.Symbols
	Coefficients *Coefficients
	// Position is z, and Force the gradient in it.
	Position, Force *graph.Tensor

	layers []*layer
	stages []*stage
	// integrated is nil unless the last layer is.
	integrated *integrated
	// carried holds the adjoint of each tensor through which passes hand on a value.
	carried map[*graph.Tensor]*graph.Tensor
	// The path is anchor + deviation. The layers share the tensors that are shaped like it.
	anchor, meanPath, shrinkage *graph.Tensor
	values, adjoints            graph.WhiteningTensors
	frame                       frame
	gradient                    []graph.Step
}

// New takes a problem that is not Opaque.
func New(s *symbols.Symbols) *Coordinates {
	path := func(name string) *graph.Tensor { return pathTensor(name, s.Sizes.Dim) }
	shared := func(prefix string) graph.WhiteningTensors {
		return graph.WhiteningTensors{Normal: path(prefix + "normal"), Innovation: path(prefix + "innovation"), Deviation: path(prefix + "deviation")}
	}
	sites := s.Problem.Sites()
	c := &Coordinates{
		Symbols: s, Coefficients: newCoefficients(s), layers: findLayers(s.Problem, sites), carried: map[*graph.Tensor]*graph.Tensor{},
		anchor: path("anchor"), meanPath: path("mean path"), shrinkage: path("shrinkage"), values: shared(""), adjoints: shared("adjoint of "),
	}
	c.Position, c.Force = c.values.Normal, c.adjoints.Normal
	c.declareFrame()
	c.integrate(c.layers[len(c.layers)-1], sites)
	for _, l := range c.layers {
		c.stages = append(c.stages, c.newStage(l))
	}
	if g := c.integrated; g != nil {
		g.stage = c.stages[len(c.stages)-1]
		g.pulls = append(c.pull(c.total(), false), c.pullThrough(g.stage)...)
	}
	return c
}

func (c *Coordinates) coloured(lag int) symbols.Expr {
	return graph.Add(c.anchor.At(lag), c.frame.outOf(c.values.Deviation.At(lag)))
}

// Coloured is the path of the last Colour, as the chain holds one.
func (c *Coordinates) Coloured() symbols.Expr {
	return graph.Add(graph.Sub(c.origin().Now(), c.Centre.Now()), c.frame.outOf(c.values.Deviation.Now()))
}

// origin is the anchor, but for where the integrated layer has moved it.
func (c *Coordinates) origin() *graph.Tensor {
	if c.integrated != nil {
		return c.integrated.origin
	}
	return c.anchor
}

// plainStages leaves out the integrated layer.
func (c *Coordinates) plainStages() []*stage {
	return c.stages[:len(c.stages)-algebra.KeepIf(c.integrated != nil, 1)]
}

func (s *stage) run(kind graph.RecursionKind) graph.Step {
	return graph.Recursion{Whitening: s.Whitening, Kind: kind}
}

// Settle computes what only a change of the anchor or the sites changes.
func (c *Coordinates) Settle() (steps []graph.Step) {
	for _, s := range c.stages {
		if len(s.steady) > 0 {
			steps = append(steps, graph.Assign(s.steady...))
		}
		if len(s.moving) == 0 {
			steps = append(steps, s.run(graph.Eliminate))
		}
	}
	return steps
}

func (c *Coordinates) throughLayers(kind graph.RecursionKind) (steps []graph.Step) {
	for _, s := range c.plainStages() {
		if len(s.moving) > 0 {
			steps = append(steps, graph.Assign(s.moving...), s.run(graph.Eliminate))
		}
		steps = append(steps, s.run(kind))
	}
	if c.integrated != nil {
		steps = append(steps, c.throughIntegrated(kind)...)
	}
	return steps
}

// Colour finds the path of Position.
func (c *Coordinates) Colour() []graph.Step {
	return append(copyInto(c.values.Normal, c.Position, c.frame.normals.Into), c.throughLayers(graph.Colour)...)
}

func copyInto(dst, src *graph.Tensor, turn func(symbols.Expr) symbols.Expr) []graph.Step {
	if dst == src {
		return nil
	}
	return []graph.Step{graph.Assign(dst.Set(turn(src.Now())))}
}

// Whiten sets Position from the chain's path.
func (c *Coordinates) Whiten() []graph.Step {
	return slices.Concat([]graph.Step{c.takePath()}, c.throughLayers(graph.Whiten), copyInto(c.Position, c.values.Normal, c.frame.normals.OutOf))
}

func (c *Coordinates) takePath() graph.Step {
	return graph.Assign(c.values.Deviation.Set(c.frame.into(graph.Sub(c.Path.Now(), graph.Sub(c.anchor.Now(), c.Centre.Now())))))
}

func (c *Coordinates) fold(root *graph.Node) symbols.Expr {
	return c.Fold(c.Problem.Differentiable(root), c.Coefficients.of)
}

// write has one of the problem's expressions read the coloured path.
func (c *Coordinates) write(root *graph.Node) symbols.Expr {
	folded := c.reading(c.fold(root), func(_ *statement.Variable, lag int) symbols.Expr { return c.coloured(lag) })
	return graph.ReplaceLoads(folded, func(load *graph.Node) *graph.Node {
		if load.Tensor == c.Problem.X {
			return c.coloured(load.Lag)
		}
		return load
	})
}

// innovations is the log-density of e. Where it can, it reads e itself: differences of x lose it if the scale is tiny.
func (c *Coordinates) innovations() symbols.Expr {
	return c.Problem.SideBySide(func(v *statement.Variable) *graph.Node {
		l, given := c.layers[c.layers[0].depths[v]], c.Problem.TransitionOf(v)
		if !l.isExact(slices.Index(l.states, v)) {
			return graph.Add(c.write(given.LogDensity), graph.Log(graph.Mul(c.scale(l, v), graph.Inverse(c.frame.weights))))
		}
		square := graph.Scale(-0.5, graph.Square(c.Problem.Slice(v, c.values.Innovation.Now())))
		return graph.Select(graph.Positive(c.anchored(l, given.Scale)), square, graph.Const(math.Inf(-1)))
	})
}

// Density lists totals that add up, with the normaliser, to the log-density of z and the data. They follow Colour.
func (c *Coordinates) Density() []graph.Assignment {
	cells := func(width int) *graph.Tensor {
		t := shard.WideTensor("density", graph.PerComponent)
		t.Width = width
		return t
	}
	totals := []graph.Assignment{cells(c.Sizes.Dim).Set(graph.Add(c.innovations(), graph.Scale(0.5, graph.Log(c.shrinkage.Now()))))}
	for _, o := range c.Problem.Potential.Observations {
		totals = append(totals, cells(o.Cells).Set(c.kernel(o)))
	}
	return totals
}
