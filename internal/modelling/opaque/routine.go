package opaque

import (
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/model"
)

// The outputs of a density's routine.
const (
	outputLog = iota
	outputGrad
	outputGradPrev
)

func newRoutine(name string, cuda model.CUDA, outputs []graph.Output, run func(*graph.Call)) *graph.Routine {
	return &graph.Routine{Name: name, Outputs: outputs, Go: run, Source: cuda.Source, Data: cuda.Data}
}

// scratchOf is what a routine keeps with a call, so that engines can share the routine.
func scratchOf[V any](c *graph.Call) *V {
	if c.Scratch == nil {
		c.Scratch = new(V)
	}
	return c.Scratch.(*V)
}

// LogDensity is that of a whole step, at the states that x holds.
func LogDensity(name string, density *model.Density, x *graph.Tensor) *graph.Node {
	outputs := []graph.Output{{Entry: "log_density"}, {Entry: "gradient", Vector: true}, {Entry: "gradient_prev", Vector: true}}
	r := newRoutine(name, density.CUDA, outputs, func(c *graph.Call) {
		scratchOf[Lender](c).density(density, model.Block{
			Chain: c.Chain, Time: c.Time, X: c.In[1], Prev: c.In[0],
			Log: c.Scalars[outputLog], Grad: c.Out[outputGrad], GradPrev: c.Out[outputGradPrev],
		})
	})
	r.Pullback = func(call, adjoint *graph.Node) []*graph.Node {
		share := func(output int) *graph.Node { return graph.Mul(adjoint, r.Apply(output, call.Lag, call.Args...)) }
		return []*graph.Node{algebra.KeepIf(density.UsesPrev, share(outputGradPrev)), share(outputGrad)}
	}
	return r.Apply(outputLog, 0, x.At(algebra.KeepIf(density.UsesPrev, -1)), x.Now())
}

// Draw is a draw from a density given prev.
func Draw(density *model.Density, prev *graph.Node) *graph.Node {
	r := newRoutine("the dynamics' Draw", density.CUDA, []graph.Output{{Entry: "draw", Vector: true}}, func(c *graph.Call) {
		variates := scratchOf[stream.Variates](c)
		for n, prev := range c.In[0] {
			*variates = stream.Variates{Stream: c.Stream, Time: c.Time, Particle: n}
			density.Draw(c.Time, algebra.KeepIf(c.Time > 0, prev), c.Out[0][n], variates)
		}
	})
	r.Random = true
	return r.Apply(0, 0, prev)
}

// Mean is the mean given prev. Its value at step 0 is to be ignored.
func Mean(m *model.Nonlinear, prev *graph.Node) *graph.Node {
	mean := newRoutine("the dynamics' Mean", m.CUDA, []graph.Output{{Entry: "mean", Vector: true}}, func(c *graph.Call) {
		if c.Time > 0 {
			scratchOf[Lender](c).Mean(m, c.Time, c.In[0], c.Out[0])
		}
	})
	pullback := newRoutine("the dynamics' Pullback", m.CUDA, []graph.Output{{Entry: "pullback", Vector: true}}, func(c *graph.Call) {
		if c.Time > 0 {
			scratchOf[Lender](c).Pullback(m, c.Time, c.In[0], c.In[1], c.Out[0])
		}
	})
	if m.Pullback != nil {
		mean.Pullback = func(call, adjoint *graph.Node) []*graph.Node {
			return []*graph.Node{pullback.Apply(0, call.Lag, call.Args[0], adjoint)}
		}
	}
	return mean.Apply(0, 0, prev)
}
