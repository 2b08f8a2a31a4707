package symbols

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// pattern makes one of the problem's expressions read the plan's tensors. All that can be evaluated ahead is, in float64.
func (s *Symbols) pattern(root *graph.Node) Expr { return s.Fold(root, nil) }

// Fold is pattern, but if own is not nil, that gives the values of the parts that read learned parameters.
func (s *Symbols) Fold(root *graph.Node, own func(part *graph.Node) Expr) Expr {
	if s.Resident {
		root = s.Problem.WithoutTimedFactors(root)
	}
	root = graph.ReplaceLoads(root, func(load *graph.Node) *graph.Node {
		if slices.ContainsFunc(s.Problem.Potential.Observations, func(o *problem.Observation) bool { return o.Seen == load.Tensor && s.complete(o) }) {
			return One
		}
		return load
	})
	root = s.Problem.Fold(root, func(part *graph.Node, learned bool) Expr {
		if learned && own != nil {
			return own(part)
		}
		return s.fold(part, learned)
	})
	return graph.Rewrite(root, func(n *graph.Node) *graph.Node {
		if n.Op == graph.OpMatVec {
			return graph.MatVec(s.matrix(n.Tensor), n.Lag, n.Index == 1, n.Args[0])
		}
		return n
	})
}

func (s *Symbols) complete(o *problem.Observation) bool {
	return !slices.ContainsFunc(s.problems, func(p *problem.Problem) bool { return p.HasGaps(o) })
}

func (s *Symbols) source(learned bool) shard.Source {
	if learned {
		return shard.Source{When: shard.OnTheta}
	}
	return shard.Source{When: shard.OnRun, Shared: len(s.problems) == 1}
}

func (s *Symbols) fold(part *graph.Node, learned bool) Expr {
	part = s.interner.Intern(part)
	if s.folded[part] == nil {
		t := &graph.Tensor{Name: "coefficient", Shape: part.Shape, Width: algebra.KeepIf(part.Shape.Has(graph.PerComponent), part.Width)}
		if learned && s.Resident {
			s.folded[part] = s.Derive(t, s.Precise(part))
			return t.Now()
		}
		e, width := s.Problem.Evaluator(part), s.Sizes.Len(&graph.Tensor{Shape: t.Shape &^ graph.PerStep, Width: t.Width})
		s.folded[part] = s.Input(t, s.source(learned), func(c *shard.Chain, dst []float32) {
			for step := range len(dst) / width {
				e.Run(step, c.Values.Source)
				shard.Narrow(dst[step*width:], e.Values(0))
			}
		})
	}
	return s.folded[part].Now()
}

func (s *Symbols) matrix(given *graph.Tensor) *graph.Tensor {
	switch {
	case s.matrices[given] != nil:
	case s.Resident && s.Problem.Learns(given):
		s.matrices[given] = s.Derive(new(*given), s.Precise(problem.WholeMatrix(given)))
	default:
		own, cells := *given, given.Width*given.Width
		s.matrices[given] = s.Input(&own, s.source(s.Problem.Learns(given)), func(c *shard.Chain, dst []float32) {
			for step := range len(dst) / cells {
				shard.Narrow(dst[step*cells:], c.Values.Source(given, step))
			}
		})
	}
	return s.matrices[given]
}

// place moves a pattern to a lag, and has it read its states from a line.
func (s *Symbols) place(pattern Expr, lag int, line Line) Expr {
	return graph.Shift(pattern, lag, func(load *graph.Node) *graph.Node {
		switch load.Tensor {
		case s.Problem.X:
			return s.Natural(load.Lag, line(load.Lag))
		case s.z:
			return line(load.Lag).Z
		}
		return load
	})
}

// Density is the logarithm of one step's factor of the target.
type Density struct {
	symbols *Symbols
	pattern LogDensity
	// slopes holds a pattern for the gradient in each of x_t, x_{t−1}, …, in natural coordinates.
	slopes []Expr
}

func (s *Symbols) newDensity(pattern LogDensity) *Density {
	return &Density{symbols: s, pattern: pattern}
}

// At is the factor of the step at a lag.
func (d *Density) At(lag int, line Line) LogDensity {
	return LogDensity{d.symbols.place(d.pattern.Each, lag, line), d.symbols.place(d.pattern.Whole, lag, line)}
}

// Separable reports whether the factor is a sum of terms that each read one series.
func (d *Density) Separable() bool {
	isState := func(n *graph.Node) bool { return n.Tensor == d.symbols.Problem.X || n.Tensor == d.symbols.z }
	mixes := func(n *graph.Node) bool { return len(n.Args) > 0 && !n.Op.Elementwise() && graph.Contains(n, isState) }
	return !graph.Contains(d.pattern.Whole, isState) && !graph.Contains(d.pattern.Each, mixes)
}

// Slope is the gradient of that factor in the state that lies some steps back from its own.
func (d *Density) Slope(lag, back int, line Line) Expr {
	return d.symbols.place(d.slope(back), lag, line)
}

// SlopeAt is the gradient of a potential in its own step's state, where x gives the states themselves by lag.
func (d *Density) SlopeAt(x func(lag int) Expr) Expr {
	return graph.ReplaceLoads(d.slope(0), func(load *graph.Node) *graph.Node {
		if load.Tensor == d.symbols.Problem.X {
			return x(load.Lag)
		}
		return load
	})
}

func (d *Density) slope(back int) Expr {
	if s := d.symbols; d.slopes == nil {
		var leaves []*graph.Node
		for k := range s.Problem.Order + 1 {
			leaves = append(leaves, s.Problem.X.At(-k), s.z.At(-k))
		}
		for pair := range slices.Chunk(graph.Gradient(d.pattern.Total(), leaves...), 2) {
			d.slopes = append(d.slopes, graph.Add(pair[0], s.Working.OutOf(pair[1])))
		}
	}
	return d.slopes[back]
}
