package learn

import (
	"slices"

	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/surrogate"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/algebra"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// whitenedSteps is the number of random-walk steps that share one whitening: one for each
// coordinate, up to three. After a trajectory ε is nearly new, and three times as many pay.
func whitenedSteps(s *particle.Sampler, coordinates int) int {
	if s.Hamiltonian {
		return 3 * min(coordinates, 3)
	}
	return min(coordinates, 3)
}

// whitening writes the path as a function of theta and of residuals ε that say
// little about theta, so that theta moves far with ε held.
//
// It replaces log G by the surrogate, with one curvature λ
// for all time steps. The posterior is then, in the working basis and away from
// the last steps, the autoregression
//
//	z_t = a z_{t−1} + v_t q_t + √v_t ε_t,   q_t = pull_t + a q_{t+1},
//
// where a = φ/(1 + L), v_t = c_t/(1 + L c_t/c), and L² + (1 − φ² − λc) L = λc.
// λ = 0 gives the non-centred form and λ = ∞ the centred one. The moves use the
// true density and the Jacobian ∏ √v_t, so the approximation affects only their speed.
type whitening struct {
	*particle.Sampler
	residual, gain, pull, ahead, in *graph.Tensor
	// a and v are as above, and pulled is pull.
	a, v, pulled symbols.Expr
}

func (l *Learner) addWhitenedMoves(s *particle.Sampler) {
	p := s.Problem
	cells := p.Potential.Cells != nil
	// A series' own parameters move only its path, unless the basis mixes the series.
	reachOf := func(q *problem.Parameter) problem.Reach {
		return algebra.KeepIf(p.TypicalLaw().Working.IsIdentity(), p.ReachOf(q, true))
	}
	moves := movesFor(p, func(q *problem.Parameter) bool {
		return q != p.Dynamics.Level && (q.InDynamics || q.InPotential) && (len(q.Indices) == 0 || q == p.Dynamics.Cov || cells)
	}, func(q *problem.Parameter) problem.Reach { return algebra.KeepIf(cells, reachOf(q)) })
	if len(moves) == 0 {
		return
	}
	w := newWhitening(s, l.surrogate)
	var refit []graph.Step
	if cells {
		if l.surrogate.Need(); l.refits {
			refit = []graph.Step{l.surrogate.Fit()}
		}
	}
	program := func(name string, steps ...[]graph.Step) *graph.Program {
		return s.Program(name, slices.Concat(refit, shard.WithRowsHoisted(slices.Concat(steps...)...))...)
	}
	target := func() []graph.Step { return []graph.Step{graph.Pass{Totals: w.target(l)}} }
	begin := program("whiten", w.lookAhead(), w.whiten(), target())
	evaluate := program("try_whitened", w.lookAhead(), w.colour(), target())
	end := program("colour", w.lookAhead(), w.colour())
	for _, m := range moves {
		m.Begin, m.Evaluate, m.end, m.steps, m.Whitened = begin, evaluate, end, whitenedSteps(s, len(m.groups[0])), true
		m.totals, m.normalised = l.setBy(w.target(l)), true
	}
	l.Moves = append(l.Moves, moves...)
}

func newWhitening(s *particle.Sampler, g *surrogate.Surrogate) *whitening {
	w := &whitening{
		Sampler: s, residual: shard.PathTensor("whitened"), gain: shard.PathTensor("whitening gain"), pull: shard.PathTensor("pull"),
		ahead: shard.PathTensor("pull ahead"), in: shard.PathTensor("innovation"), pulled: symbols.Zero,
	}
	phi, variance := s.Factor(0), s.Variance(0, s.Along)
	c := s.Values("later variance", graph.PerComponent, shard.Source{When: shard.OnTheta}, func(c *shard.Chain, _, d int) float64 { return c.Law.Variance[1][d] }).Now()
	strength := symbols.Zero // λc
	if s.Problem.Potential.Cells != nil {
		lambda := g.Diagonal(g.MeanCurvature.Now())
		strength = graph.Min(graph.Mul(lambda, c), graph.Const(1e12))
		// A score's deviation is √λ. The limit stops an outlier from dragging the path.
		w.pulled = g.Pull(graph.Apply(graph.OpClamp, g.Slope.Now(), graph.Scale(5, graph.Sqrt(lambda))), graph.Div(strength, c))
	}
	b := graph.Sub(graph.Sub(symbols.One, graph.Square(phi)), strength)
	root := graph.Max(graph.Scale(0.5, graph.Sub(graph.Sqrt(graph.Add(graph.Square(b), graph.Scale(4, strength))), b)), symbols.Zero)
	w.a = graph.Div(phi, graph.Add(symbols.One, root))
	w.v = graph.Div(variance, graph.Add(symbols.One, graph.Mul(graph.Div(root, c), variance)))
	return w
}

// lookAhead finds q.
func (w *whitening) lookAhead() []graph.Step {
	return []graph.Step{
		graph.Assign(w.gain.Set(w.a), w.pull.Set(w.pulled)),
		graph.Scan{Out: w.ahead, Offset: w.pull, Gain: w.gain, Backward: true},
	}
}

// held is the basis in which ε is held. Where the eigenbasis moves with theta, it is the natural one.
func (w *whitening) held() symbols.Basis {
	if w.Problem.TypicalLaw().Working.Matrix != nil && w.Problem.Dynamics.Learns {
		return w.Working
	}
	return symbols.Standard
}

func (w *whitening) whiten() []graph.Step {
	prev, x := w.Along(-1), w.Along(0)
	innovation := graph.Sub(graph.Sub(x.Z, graph.Mul(w.a, prev.Z)), graph.Mul(w.v, w.ahead.Now()))
	return []graph.Step{graph.Assign(w.residual.Set(w.held().OutOf(graph.Div(innovation, graph.Sqrt(w.v)))))}
}

// colour undoes whiten, at the theta that the engine now holds. It borrows the sweep's reference for z.
func (w *whitening) colour() []graph.Step {
	innovation := graph.Add(graph.Mul(w.v, w.ahead.Now()), graph.Mul(graph.Sqrt(w.v), w.held().Into(w.residual.Now())))
	return []graph.Step{
		graph.Assign(w.in.Set(innovation)),
		graph.Scan{Out: w.Reference, Offset: w.in, Gain: w.gain},
		graph.Assign(w.Path.Set(w.Working.OutOf(w.Reference.Now()))),
	}
}

// target is the log-density of ε and the data, given theta. Cells that match those of x share their total.
func (w *whitening) target(l *Learner) []graph.Assignment {
	prior, jacobian, kernels := w.Prior.At(0, w.Along).Each, graph.Scale(0.5, graph.Log(w.v)), l.kernels(w.Symbols)
	if w.Problem.Potential.Cells != nil {
		prior, kernels = graph.Add(prior, kernels[0].Value), nil
	}
	return append([]graph.Assignment{l.totals[0].tensor.Set(graph.Add(prior, jacobian))}, kernels...)
}
