package host

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/modelling/problem"
)

// whitenedSteps is the number of random-walk steps that share one whitening: one for each
// coordinate, up to three. After a trajectory ε is nearly new, and three times as many pay.
func (s *sampler) whitenedSteps(coordinates int) int {
	if s.hamiltonian {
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
	*sampler
	residual, gain, pull, ahead, in *graph.Tensor
	// a and v are as above, and pulled is pull.
	a, v, pulled expr
}

func (l *learner) addWhitenedMoves(d *design) {
	s, p := d.sampler, d.sampler.problem
	moves := movesFor(p, func(q *problem.Parameter) bool {
		return q != p.Dynamics.Mu && (q.Extent != problem.PerSeries || p.Potential.Kernel != nil)
	})
	if len(moves) == 0 {
		return
	}
	w := newWhitening(s)
	var refit []graph.Step
	if p.Potential.Kernel != nil {
		if d.needSurrogate(); l.refits {
			refit = []graph.Step{s.fitSurrogate()}
		}
	}
	program := func(name string, steps ...[]graph.Step) *graph.Program {
		return d.program(name, slices.Concat(refit, withRowsHoisted(slices.Concat(steps...)...))...)
	}
	target := func() []graph.Step { return []graph.Step{graph.Pass{Totals: l.totals(w.target())}} }
	begin := program("whiten", w.lookAhead(), w.whiten(), target())
	evaluate := program("try_whitened", w.lookAhead(), w.colour(), target())
	end := program("colour", w.lookAhead(), w.colour())
	for _, m := range moves {
		m.begin, m.evaluate, m.end, m.steps, m.whitened = begin, evaluate, end, s.whitenedSteps(len(m.groups[0])), true
	}
	l.moves = append(l.moves, moves...)
}

func newWhitening(s *sampler) *whitening {
	w := &whitening{
		sampler: s, residual: pathTensor("whitened"), gain: pathTensor("whitening gain"), pull: pathTensor("pull"),
		ahead: pathTensor("pull ahead"), in: pathTensor("innovation"), pulled: zero,
	}
	phi, variance := s.factor(0), s.variance(0, state{})
	c := s.values("later variance", graph.PerComponent, source{when: newTheta}, func(c *chain, _, d int) float64 { return c.law.Variance[1][d] }).Now()
	strength := zero // λc
	if s.problem.Potential.Kernel != nil {
		lambda := s.diagonal(s.surrogate.meanCurvature.Now())
		strength = graph.Min(graph.Mul(lambda, c), graph.Const(1e12))
		// A score's deviation is √λ. The limit stops an outlier from dragging the path.
		w.pulled = s.pull(graph.Apply(graph.OpClamp, s.surrogate.slope.Now(), graph.Scale(5, graph.Sqrt(lambda))), graph.Div(strength, c))
	}
	b := graph.Sub(graph.Sub(one, graph.Square(phi)), strength)
	root := graph.Max(graph.Scale(0.5, graph.Sub(graph.Sqrt(graph.Add(graph.Square(b), graph.Scale(4, strength))), b)), zero)
	w.a = graph.Div(phi, graph.Add(one, root))
	w.v = graph.Div(variance, graph.Add(one, graph.Mul(graph.Div(root, c), variance)))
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
func (w *whitening) held() basis {
	if w.problem.Dynamics.Cov != nil {
		return w.working
	}
	return standard
}

func (w *whitening) whiten() []graph.Step {
	prev, x, _ := w.around()
	innovation := graph.Sub(graph.Sub(x.z, graph.Mul(w.a, prev.z)), graph.Mul(w.v, w.ahead.Now()))
	return []graph.Step{graph.Assign(w.residual.Set(w.held().outOf(graph.Div(innovation, graph.Sqrt(w.v)))))}
}

// colour undoes whiten, at the theta that the engine now holds. It borrows the sweep's reference for z.
func (w *whitening) colour() []graph.Step {
	innovation := graph.Add(graph.Mul(w.v, w.ahead.Now()), graph.Mul(graph.Sqrt(w.v), w.held().into(w.residual.Now())))
	return []graph.Step{
		graph.Assign(w.in.Set(innovation)),
		graph.Scan{Out: w.reference, Offset: w.in, Gain: w.gain},
		graph.Assign(w.path.Set(w.working.outOf(w.reference.Now()))),
	}
}

// target is the log-density of ε and the data, given theta.
func (w *whitening) target() logDensity {
	prev, x, _ := w.around()
	return w.prior(0, prev, x).plus(w.potential(0, prev, x).logDensity).plus(byComponent(graph.Scale(0.5, graph.Log(w.v))))
}
