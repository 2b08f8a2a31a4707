// Package naive evaluates expressions and programs of package graph in
// float64, straight from their definitions, for tests to hold engines against.
package naive

import (
	"maps"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/philox"
	"github.com/gpmala/gpmala/internal/stream"
)

// Chain holds one chain's tensors, laid out as on the host.
type Chain struct {
	graph.Sizes
	Stream stream.Stream
	Values map[*graph.Tensor][]float64
	// Parents is the tensor that graph.OpParent follows.
	Parents *graph.Tensor
}

// Value gives a value of one time step, by particle and component.
type Value func(n, d int) float64

// At is one value of a tensor, and 0 outside the path.
func (c *Chain) At(tensor *graph.Tensor, t, n, d int) float64 {
	if tensor.Shape.Has(graph.PerStep) && (t < 0 || t >= c.Steps) {
		return 0
	}
	return c.Values[tensor][c.index(tensor, t, n, d)]
}

func (c *Chain) index(tensor *graph.Tensor, t, n, d int) (i int) {
	shape := tensor.Shape
	if shape.Has(graph.PerStep) {
		i = t
	}
	if shape.Has(graph.PerParticle) {
		i = i*c.Particles + n
	}
	if shape.Has(graph.PerComponent) {
		i = i*c.Components(tensor.Width) + d
	}
	return i
}

func (c *Chain) entry(matrix *graph.Tensor, t, i, j int) float64 {
	if matrix.Shape.Has(graph.PerStep) && (t < 0 || t >= c.Steps) {
		return 0
	}
	side := c.Components(matrix.Width)
	return c.Values[matrix][(c.index(matrix, t, 0, 0)*side+i)*side+j]
}

// Evaluate finds an expression's value at a time step.
func (c *Chain) Evaluate(root *graph.Node, t int) Value {
	return c.evaluateAll([]*graph.Node{root}, t)[root]
}

func (c *Chain) evaluateAll(roots []*graph.Node, t int) map[*graph.Node]Value {
	values := map[*graph.Node]Value{}
	graph.Walk(roots, func(node *graph.Node) {
		args := make([]Value, len(node.Args))
		for i, arg := range node.Args {
			args[i] = values[arg]
		}
		values[node] = c.tabulate(&graph.Tensor{Shape: node.Shape &^ graph.PerStep, Width: node.Width}, c.define(node, t, args))
	})
	return values
}

func (c *Chain) tabulate(like *graph.Tensor, value Value) Value {
	table := make([]float64, c.Len(like))
	c.each(like, func(n, d int) { table[c.index(like, 0, n, d)] = value(n, d) })
	return func(n, d int) float64 { return table[c.index(like, 0, n, d)] }
}

func (c *Chain) each(like *graph.Tensor, visit func(n, d int)) {
	for n := range c.Len(&graph.Tensor{Shape: like.Shape & graph.PerParticle}) {
		for d := range c.Len(&graph.Tensor{Shape: like.Shape & graph.PerComponent, Width: like.Width}) {
			visit(n, d)
		}
	}
}

func (c *Chain) define(node *graph.Node, t int, args []Value) Value {
	if node.Op == graph.OpCall {
		return c.call(node, t+node.Lag, args)
	}
	return func(n, d int) float64 {
		switch node.Op {
		case graph.OpConstant:
			return node.Value
		case graph.OpLoad:
			return c.At(node.Tensor, t+node.Lag, n, d)
		case graph.OpParent:
			return c.At(node.Tensor, t-1, int(c.At(c.Parents, t, n, 0)), d)
		case graph.OpNormal:
			return Normal(c.Stream, node.Purpose, t, n, d)
		case graph.OpPin:
			return args[min(n, 1)](n, d)
		case graph.OpSumComponents:
			return sum(c.Components(node.Width), func(k int) float64 { return args[0](n, k) })
		case graph.OpMap:
			row := node.Map.Row(d)
			return sum(len(row), func(k int) float64 { return args[0](n, int(row[k])) })
		case graph.OpSumParticles:
			return sum(c.Particles, func(k int) float64 { return args[0](k, d) })
		case graph.OpMatVec:
			return sum(c.Components(node.Width), func(k int) float64 {
				if node.Index == 1 {
					return c.entry(node.Tensor, t+node.Lag, k, d) * args[0](n, k)
				}
				return c.entry(node.Tensor, t+node.Lag, d, k) * args[0](n, k)
			})
		}
		return elementwise(node.Op, args[0](n, d), args[min(1, len(args)-1)](n, d), args[len(args)-1](n, d))
	}
}

func elementwise(op graph.Op, a, b, c float64) float64 {
	switch {
	case op == graph.OpAdd:
		return a + b
	case op == graph.OpSub:
		return a - b
	case op == graph.OpMul:
		return a * b
	case op == graph.OpDiv:
		return a / b
	case op == graph.OpClamp && a > -b:
		return min(a, b)
	case op == graph.OpClamp:
		return -b
	case op == graph.OpMin && a < b, op == graph.OpMax && a > b:
		return a
	case op == graph.OpKeep && a == 0:
		return 0
	case op == graph.OpSelect && a == 0:
		return c
	case op == graph.OpMin, op == graph.OpMax, op == graph.OpKeep, op == graph.OpSelect:
		return b
	case op == graph.OpGammaShare, op == graph.OpBetaShare: // by gonum, which the CUDA functions owe nothing
		return graph.Apply(op, graph.Const(a), graph.Const(b), graph.Const(c)).Value
	}
	return op.Unary(a)
}

func sum(count int, term func(int) float64) (total float64) {
	for k := range count {
		total += term(k)
	}
	return total
}

// Normal is the normal variate at an address.
func Normal(s stream.Stream, purpose stream.Purpose, t, n, d int) float64 {
	return float64(philox.Normals(philox.Block(s.Key(), s.Counter(purpose, t, n, d/4)))[d%4])
}

// Uniform is the uniform variate at an address.
func Uniform(s stream.Stream, purpose stream.Purpose, t, n, word int) float64 {
	return float64(philox.Uniform(philox.Block(s.Key(), s.Counter(purpose, t, n, 0))[word]))
}

func (c *Chain) call(node *graph.Node, t int, args []Value) Value {
	if t < 0 || t >= c.Steps {
		return func(int, int) float64 { return 0 }
	}
	count := c.Len(&graph.Tensor{Shape: node.Shape & graph.PerParticle})
	block := func(value Value) [][]float64 {
		rows := make([][]float64, count)
		c.each(&graph.Tensor{Shape: node.Shape | graph.PerComponent}, func(n, d int) { rows[n] = append(rows[n], value(n, d)) })
		return rows
	}
	call := graph.Call{Chain: c.Stream.Chain, Time: t, Stream: c.Stream}
	for _, arg := range args {
		call.In = append(call.In, block(arg))
	}
	for range node.Routine.Outputs {
		call.Out, call.Scalars = append(call.Out, block(func(int, int) float64 { return 0 })), append(call.Scalars, make([]float64, count))
	}
	node.Routine.Go(&call)
	if node.Shape.Has(graph.PerComponent) {
		return func(n, d int) float64 { return call.Out[node.Index][n][d] }
	}
	return func(n, _ int) float64 { return call.Scalars[node.Index][n] }
}

// Assign makes the assignments at one time step, all from the values before any of them.
func (c *Chain) Assign(assignments []graph.Assignment, t int) {
	values := c.evaluateAll(graph.Values(assignments), t)
	for _, a := range assignments {
		value := values[a.Value]
		c.each(a.Tensor, func(n, d int) { c.Values[a.Tensor][c.index(a.Tensor, t, n, d)] = value(n, d) })
	}
}

// Run runs a program.
func (c *Chain) Run(p *graph.Program) {
	for _, step := range p.Steps {
		switch s := step.(type) {
		case graph.Pass:
			c.pass(s)
		case graph.Scan:
			c.scan(s)
		case graph.Riccati:
			c.alongPath(s.Out, true, func(t, d int) float64 {
				spread := c.At(s.Out, t+1, 0, d) + c.At(s.C, t, 0, d)
				return spread / (c.At(s.A, t, 0, d)*spread + c.At(s.B, t, 0, d))
			})
		case graph.Moments:
			x := func(t, d int) float64 { return c.At(s.X, t, 0, d) + c.At(s.Centre, t, 0, d) - c.At(s.Origin, t, 0, d) }
			c.alongPath(s.Sum, false, func(t, d int) float64 { return c.At(s.Sum, t, 0, d) + x(t, d) })
			c.alongPath(s.Squares, false, func(t, d int) float64 { return c.At(s.Squares, t, 0, d) + x(t, d)*x(t, d) })
		case graph.Products:
			for i := range c.Values[s.Out] {
				c.Values[s.Out][i] = sum(c.Steps, func(t int) float64 { return c.At(s.X, t, 0, i/c.Dim) * c.At(s.X, t, 0, i%c.Dim) })
			}
		case graph.Recursion:
			c.recursion(s)
		case graph.Precise:
			c.precise(s)
		case graph.While:
			for turn := 0; turn < s.Most && c.Values[s.Flag][0] != 0; turn++ {
				c.Run(&graph.Program{Steps: s.Steps})
			}
		case graph.Repeat:
			for range int(c.Values[s.Count][0]) {
				c.Run(&graph.Program{Steps: s.Steps})
			}
		}
	}
}

func (c *Chain) pass(p graph.Pass) {
	totals := map[*graph.Tensor][]float64{}
	for _, a := range p.Totals {
		totals[a.Tensor] = make([]float64, c.Len(a.Tensor))
		for t := range c.Steps {
			value := c.Evaluate(a.Value, t)
			c.each(a.Tensor, func(_, d int) { totals[a.Tensor][d] += value(0, d) })
		}
	}
	for t := 0; len(p.Assign) > 0 && t < c.Len(&graph.Tensor{Shape: p.Assign[0].Tensor.Shape & graph.PerStep}); t++ {
		c.Assign(p.Assign, t)
	}
	maps.Copy(c.Values, totals)
}

func (c *Chain) scan(s graph.Scan) {
	from := -1
	if s.Backward {
		from = 1
	}
	c.alongPath(s.Out, s.Backward, func(t, d int) float64 {
		if !s.Gain.Matrix {
			return c.At(s.Offset, t, 0, d) + c.At(s.Gain, t, 0, d)*c.At(s.Out, t+from, 0, d)
		}
		return c.At(s.Offset, t, 0, d) + sum(c.Components(s.Out.Width), func(k int) float64 { return c.entry(s.Gain, t, d, k) * c.At(s.Out, t+from, 0, k) })
	})
}

func (c *Chain) alongPath(out *graph.Tensor, backward bool, value func(t, d int) float64) {
	for t := range c.Steps {
		if backward {
			t = c.Steps - 1 - t
		}
		for d := range c.Components(out.Width) {
			c.Values[out][c.index(out, t, 0, d)] = value(t, d)
		}
	}
}
