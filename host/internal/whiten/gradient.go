package whiten

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// Gradient sets Force, and the adjoints of the coefficients, at Position.
func (c *Coordinates) Gradient() []graph.Step {
	if c.gradient == nil { // each writing declares adjoints, which all add up
		c.gradient = c.writeGradient()
	}
	return slices.Clone(c.gradient)
}

func (c *Coordinates) writeGradient() (steps []graph.Step) {
	if g := c.integrated; g != nil {
		steps = slices.Concat([]graph.Step{c.atMean()}, c.throughLayers(graph.Colour), g.pulls, c.pullReadings())
	} else {
		steps = append(c.Colour(), c.pull(c.total(), false)...)
	}
	for _, s := range slices.Backward(c.plainStages()) {
		steps = append(steps, c.pullThrough(s)...)
	}
	return append(steps, c.pullAxes()...)
}

// total is a step's share of the density, but for log k and the constants.
func (c *Coordinates) total() symbols.Expr {
	density := graph.Sum(c.innovations(), c.Sizes.Dim)
	for _, o := range c.Problem.Potential.Observations {
		density = graph.Add(density, graph.Sum(c.kernel(o), o.Cells), graph.Sum(c.write(o.Learned()), o.Size()))
	}
	return density
}

func (c *Coordinates) pullThrough(s *stage) []graph.Step {
	if len(s.moving) == 0 {
		return []graph.Step{s.run(graph.PullNormals)}
	}
	inputs := symbols.Zero
	for _, a := range s.moving {
		adjoint := s.Adjoints.List()[slices.Index(s.Values.List(), a.Tensor)]
		inputs = graph.Add(inputs, graph.Sum(graph.Mul(adjoint.Now(), a.Value), a.Tensor.Width))
	}
	return append([]graph.Step{s.run(graph.PullNormals), s.run(graph.PullInputs)}, c.pull(inputs, true)...)
}

// pull differentiates the sum over time of a value. It sets the adjoints of paths, or else adds to them.
func (c *Coordinates) pull(root symbols.Expr, adds bool) []graph.Step {
	soFar := func(adjoint *graph.Tensor) symbols.Expr {
		if adds {
			return adjoint.Now()
		}
		return symbols.Zero
	}
	var leaves []*graph.Node
	root = graph.NewInterner().Intern(root)
	graph.Walk([]*graph.Node{root}, func(n *graph.Node) {
		if n.Op == graph.OpLoad && c.moves(n.Tensor) && n.Tensor != c.origin() {
			leaves = append(leaves, n)
		}
	})
	var pass graph.Pass
	now, fromLater, changed := soFar(c.adjoints.Deviation), symbols.Zero, !adds
	for i, gradient := range graph.Gradient(root, leaves...) {
		switch leaf := leaves[i]; {
		case gradient.Is(0):
		case leaf.Tensor == c.values.Innovation:
			pass.Assign = append(pass.Assign, c.adjoints.Innovation.Set(gradient))
		case c.carried[leaf.Tensor] != nil:
			pass.Assign = append(pass.Assign, c.carried[leaf.Tensor].Set(graph.Add(soFar(c.carried[leaf.Tensor]), gradient)))
		case leaf.Tensor != c.values.Deviation:
			pass.Totals = append(pass.Totals, c.Coefficients.newAdjoint(leaf.Tensor).Set(gradient))
		case leaf.Lag == 0:
			now, changed = graph.Add(now, gradient), true
		default:
			share := pathTensor("adjoint of an earlier deviation", c.Sizes.Dim)
			pass.Assign, fromLater = append(pass.Assign, share.Set(gradient)), graph.Add(fromLater, share.At(-leaf.Lag))
		}
	}
	if changed {
		pass.Assign = append(pass.Assign, c.adjoints.Deviation.Set(now))
	}
	if fromLater.Is(0) {
		return []graph.Step{pass}
	}
	return []graph.Step{pass, graph.Assign(c.adjoints.Deviation.Set(graph.Add(c.adjoints.Deviation.Now(), fromLater)))}
}
