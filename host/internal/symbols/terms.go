package symbols

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

// Expr is a value at the time step being evaluated, or at a lag from it.
type Expr = *graph.Node

var Zero, One = graph.Const(0), graph.Const(1)

// State is x in its two forms: w = x − centre, and z = Uᵀw in the working basis.
// Whichever goes unused costs nothing.
type State struct{ W, Z Expr }

// Line gives the states about the step being evaluated, by lag.
type Line func(lag int) State

// Basis applies Uᵀ and U.
type Basis struct{ Into, OutOf func(Expr) Expr }

func Same(v Expr) Expr { return v }

var Standard = Basis{Same, Same}

func MatrixBasis(u *graph.Tensor, lag int) Basis {
	return Basis{
		Into:  func(v Expr) Expr { return graph.MatVec(u, lag, true, v) },
		OutOf: func(v Expr) Expr { return graph.MatVec(u, lag, false, v) },
	}
}

// LogDensity is Σ_d each + whole.
type LogDensity struct{ Each, Whole Expr }

func ByComponent(each Expr) LogDensity { return LogDensity{each, Zero} }

func (a LogDensity) Plus(b LogDensity) LogDensity {
	return LogDensity{graph.Add(a.Each, b.Each), graph.Add(a.Whole, b.Whole)}
}

func (a LogDensity) Total() Expr { return graph.Add(graph.SumComponents(a.Each), a.Whole) }

// Gaussian is a law for z under which axes.into(z) is N(mean, diag(variance)).
type Gaussian struct {
	Axes           Basis
	Mean, Variance Expr
}

func (g Gaussian) Residual(z Expr) Expr { return graph.Sub(g.Axes.Into(z), g.Mean) }

func (g Gaussian) Draw() Expr {
	return g.Axes.OutOf(graph.Add(g.Mean, graph.Mul(graph.Sqrt(g.Variance), graph.Normal(stream.Proposal, graph.Particles))))
}

// LogDensity leaves out the directions that have no variance.
func (g Gaussian) LogDensity(z Expr) LogDensity {
	precision := graph.Keep(g.Variance, graph.Div(graph.Const(-0.5), g.Variance))
	constant := graph.Keep(g.Variance, graph.Scale(-0.5, graph.Log(graph.Scale(2*math.Pi, g.Variance))))
	return ByComponent(graph.Add(graph.Mul(precision, graph.Square(g.Residual(z))), constant))
}
