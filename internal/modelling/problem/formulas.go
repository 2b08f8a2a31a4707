package problem

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
)

// LawFormulas are the parts of a Law that follow theta, as expressions. Each is nil if the law lacks it, or no expression gives it.
type LawFormulas struct {
	// Centre and Axes hold at the first step, for all. Axes are the cells of NoiseAxes.
	Centre, Axes     *graph.Node
	Factor, Variance *graph.Node
	// Whole says that none is missing but those that theta leaves alone.
	Whole bool
}

// LawFormulas takes dynamics that learn.
func (p *Problem) LawFormulas() LawFormulas {
	m, law := &p.Dynamics, p.typicalLaw
	f := LawFormulas{Factor: m.shape.factor, Whole: !p.CentreRecurs()}
	if f.Whole {
		f.Centre = m.centre
	}
	switch {
	case m.Grade < ConstantCovariance:
		f.Whole = f.Whole && len(law.Variance) == 0
	case m.shape.noise == anyNoise:
		f.Whole = false
	case m.shape.noise == oneMatrix:
		axes, values := graph.Eigen(p.Dim, m.clauses[0].Matrix.Tensor.Now())
		f.Axes, f.Variance = axes, graph.Mul(p.plainVariance(), values)
	default:
		f.Variance = p.plainVariance()
	}
	return f
}

// CentreRecurs reports whether the law's centre is a recursion that follows theta.
func (p *Problem) CentreRecurs() bool { return p.Dynamics.Learns && len(p.typicalLaw.Centre) > 1 }

// plainVariance is that of the noise in its basis, but for the eigenvalues of a matrix.
func (p *Problem) plainVariance() *graph.Node {
	m := &p.Dynamics
	variance := graph.Mul(m.Scale, graph.Abs(m.Scale))
	if m.shape.noise != equicorrelated {
		return variance
	}
	across, along := exchangeable(m.shape.rho, graph.Const(float64(p.Dim)))
	return graph.Mul(variance, graph.Select(indicator(p.Dim, []int32{0}), along, across))
}

// Resolves is 1 if float32 holds the law at the step at which it is evaluated, as SetLaw asks, and otherwise 0.
func (p *Problem) Resolves() *graph.Node {
	m, holds := &p.Dynamics, graph.Const(1)
	if !m.Learns {
		return holds
	}
	for _, part := range []*graph.Node{p.LawFormulas().Centre, m.shape.factor} {
		if part != nil {
			holds = graph.Mul(holds, graph.All(graph.Less(graph.Abs(part), graph.Const(algebra.LargestValue))))
		}
	}
	if variance := p.plainVariance(); m.Grade >= ConstantCovariance {
		holds = graph.Mul(holds, graph.All(graph.Mul(graph.Less(graph.Const(smallestVariance), variance), graph.Less(variance, graph.Const(largestVariance)))))
	}
	return holds
}

// WithoutTimedFactors has an expression read no precision or determinant that the host would have to derive for
// each step, as it would for a learned matrix of observations with gaps.
func (p *Problem) WithoutTimedFactors(root *graph.Node) *graph.Node {
	timed := func(t *graph.Tensor) bool { return p.leaves[t] != nil && t.Shape.Has(graph.PerStep) && p.Learns(t) }
	if !slices.ContainsFunc(graph.Reads(root), timed) {
		return root
	}
	return graph.Rewrite(p.Differentiable(root), func(n *graph.Node) *graph.Node {
		if n.Op != graph.OpMatVec || !timed(n.Tensor) {
			return n
		}
		c := p.leaves[n.Tensor].factored
		return graph.Keep(c.seen.Now(), c.conditionals().solve(graph.Keep(c.seen.Now(), n.Args[0])))
	})
}
