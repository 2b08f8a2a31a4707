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
	// The path is anchor + deviation. The layers share the tensors that are shaped like it.
	anchor, meanPath, shrinkage *graph.Tensor
	values, adjoints            graph.WhiteningTensors
}

// New takes a problem that is not Opaque.
func New(s *symbols.Symbols) *Coordinates {
	path := func(name string) *graph.Tensor { return pathTensor(name, s.Sizes.Dim) }
	shared := func(prefix string) graph.WhiteningTensors {
		return graph.WhiteningTensors{Normal: path(prefix + "normal"), Innovation: path(prefix + "innovation"), Deviation: path(prefix + "deviation")}
	}
	c := &Coordinates{
		Symbols: s, Coefficients: newCoefficients(s), layers: findLayers(s.Problem),
		anchor: path("anchor"), meanPath: path("mean path"), shrinkage: path("shrinkage"), values: shared(""), adjoints: shared("adjoint of "),
	}
	c.Position, c.Force = c.values.Normal, c.adjoints.Normal
	for _, l := range c.layers {
		c.stages = append(c.stages, c.newStage(l))
	}
	return c
}

func (c *Coordinates) coloured(lag int) symbols.Expr {
	return graph.Add(c.anchor.At(lag), c.values.Deviation.At(lag))
}

// Coloured is the path of the last Colour, as the chain holds one.
func (c *Coordinates) Coloured() symbols.Expr {
	return graph.Add(graph.Sub(c.anchor.Now(), c.Centre.Now()), c.values.Deviation.Now())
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
	for _, s := range c.stages {
		if len(s.moving) > 0 {
			steps = append(steps, graph.Assign(s.moving...), s.run(graph.Eliminate))
		}
		steps = append(steps, s.run(kind))
	}
	return steps
}

// Colour finds the path of Position.
func (c *Coordinates) Colour() []graph.Step { return c.throughLayers(graph.Colour) }

// Whiten sets Position from the chain's path.
func (c *Coordinates) Whiten() []graph.Step {
	deviation := graph.Sub(c.Path.Now(), graph.Sub(c.anchor.Now(), c.Centre.Now()))
	return append([]graph.Step{graph.Assign(c.values.Deviation.Set(deviation))}, c.throughLayers(graph.Whiten)...)
}

// write has one of the problem's expressions read the coloured path.
func (c *Coordinates) write(root *graph.Node) symbols.Expr {
	folded := c.reading(c.Fold(root, c.Coefficients.of), func(_ *statement.Variable, lag int) symbols.Expr { return c.coloured(lag) })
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
			return graph.Add(c.write(given.LogDensity), graph.Log(c.scale(l, v)))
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
		totals = append(totals, cells(o.Cells).Set(c.write(o.Kernel)))
	}
	return totals
}

// Gradient follows Colour. It sets Force, and the adjoints of the coefficients.
func (c *Coordinates) Gradient() []graph.Step {
	density := graph.Sum(c.innovations(), c.Sizes.Dim)
	for _, o := range c.Problem.Potential.Observations {
		density = graph.Add(density, graph.Sum(c.write(o.Kernel), o.Cells), graph.Sum(c.write(o.Learned()), o.Size()))
	}
	steps := c.pull(density, symbols.Zero)
	for _, s := range slices.Backward(c.stages) {
		if steps = append(steps, s.run(graph.PullNormals)); len(s.moving) == 0 {
			continue
		}
		inputs := symbols.Zero
		for _, a := range s.moving {
			adjoint := s.Adjoints.List()[slices.Index(s.Values.List(), a.Tensor)]
			inputs = graph.Add(inputs, graph.Sum(graph.Mul(adjoint.Now(), a.Value), a.Tensor.Width))
		}
		steps = slices.Concat(steps, []graph.Step{s.run(graph.PullInputs)}, c.pull(inputs, c.adjoints.Deviation.Now()))
	}
	return steps
}

// pull differentiates the sum over time of a value, and adds the deviation's share to its adjoint so far.
func (c *Coordinates) pull(root, soFar symbols.Expr) []graph.Step {
	var leaves []*graph.Node
	root = graph.NewInterner().Intern(root)
	graph.Walk([]*graph.Node{root}, func(n *graph.Node) {
		if n.Op == graph.OpLoad && c.moves(n.Tensor) {
			leaves = append(leaves, n)
		}
	})
	var pass graph.Pass
	now, fromLater := soFar, symbols.Zero
	for i, gradient := range graph.Gradient(root, leaves...) {
		switch leaf := leaves[i]; {
		case gradient.Is(0):
		case leaf.Tensor == c.values.Innovation:
			pass.Assign = append(pass.Assign, c.adjoints.Innovation.Set(gradient))
		case leaf.Tensor != c.values.Deviation:
			pass.Totals = append(pass.Totals, c.Coefficients.newAdjoint(leaf.Tensor).Set(gradient))
		case leaf.Lag == 0:
			now = graph.Add(now, gradient)
		default:
			share := pathTensor("adjoint of an earlier deviation", c.Sizes.Dim)
			pass.Assign, fromLater = append(pass.Assign, share.Set(gradient)), graph.Add(fromLater, share.At(-leaf.Lag))
		}
	}
	if now != soFar || soFar.Is(0) {
		pass.Assign = append(pass.Assign, c.adjoints.Deviation.Set(now))
	}
	if fromLater.Is(0) {
		return []graph.Step{pass}
	}
	return []graph.Step{pass, graph.Assign(c.adjoints.Deviation.Set(graph.Add(c.adjoints.Deviation.Now(), fromLater)))}
}
