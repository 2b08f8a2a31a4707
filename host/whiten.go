package host

import (
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/problem"
)

// anchorRate is the weight of each warm-up sweep in the anchor's moving average.
const anchorRate = 0.02

// whitenedSteps is the most random-walk steps that share one whitening.
const whitenedSteps = 3

// whitening writes the path as a function of theta and of residuals ε that say
// little about theta, so that theta moves far with ε held.
//
// It replaces log G by a quadratic about a fixed anchor, with one curvature λ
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
	curvature, slope                *graph.Tensor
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
	w := newWhitening(s, l.anchor)
	var linearise []graph.Step
	if p.Potential.Kernel != nil {
		x := s.natural(0, s.fromNatural(s.path.Now()))
		l.followPath = d.program("follow_path", graph.Assign(l.anchor.Set(graph.Add(l.anchor.Now(), graph.Scale(anchorRate, graph.Sub(x, l.anchor.Now()))))))
		if linearise = w.linearise(l.anchor); !learnsPotential(p) {
			l.linearising, linearise = d.program("linearise", linearise...), nil
		}
	}
	program := func(name string, steps ...[]graph.Step) *graph.Program {
		return d.program(name, slices.Concat(linearise, withRowsHoisted(slices.Concat(steps...)...))...)
	}
	target := func() []graph.Step { return []graph.Step{graph.Pass{Totals: l.totals(w.target())}} }
	begin := program("whiten", w.lookAhead(), w.whiten(), target())
	evaluate := program("try_whitened", w.lookAhead(), w.colour(), target())
	end := program("colour", w.lookAhead(), w.colour())
	for _, m := range moves {
		m.begin, m.evaluate, m.end, m.steps, m.whitened = begin, evaluate, end, min(len(m.groups[0]), whitenedSteps), true
	}
	l.moves = append(l.moves, moves...)
}

func newWhitening(s *sampler, anchor *graph.Tensor) *whitening {
	w := &whitening{
		sampler: s, curvature: &graph.Tensor{Name: "curvature", Shape: graph.PerComponent}, slope: pathTensor("slope"),
		residual: pathTensor("whitened"), gain: pathTensor("whitening gain"), pull: pathTensor("pull"),
		ahead: pathTensor("pull ahead"), in: pathTensor("innovation"), pulled: zero,
	}
	phi, variance := s.factor(0), s.variance(0, state{})
	c := s.values("later variance", graph.PerComponent, source{when: newTheta}, func(c *chain, _, d int) float64 { return c.law.Variance[1][d] }).Now()
	strength := zero // λc
	if s.problem.Potential.Kernel != nil {
		lambda := w.curvature.Now()
		if !s.problem.TypicalLaw().Working.IsIdentity() {
			lambda = graph.Scale(1/float64(s.sizes.Dim), graph.SumComponents(lambda))
		}
		strength = graph.Min(graph.Mul(lambda, c), graph.Const(1e12))
		// A score's deviation is √λ. The limit stops an outlier from swamping the path in float32.
		slope := graph.Apply(graph.OpClamp, w.slope.Now(), graph.Scale(5, graph.Sqrt(lambda)))
		w.pulled = graph.Add(graph.Mul(graph.Div(strength, c), s.working.into(graph.Sub(anchor.Now(), s.centre.Now()))), s.working.into(slope))
	}
	b := graph.Sub(graph.Sub(one, graph.Square(phi)), strength)
	root := graph.Max(graph.Scale(0.5, graph.Sub(graph.Sqrt(graph.Add(graph.Square(b), graph.Scale(4, strength))), b)), zero)
	w.a = graph.Div(phi, graph.Add(one, root))
	w.v = graph.Div(variance, graph.Add(one, graph.Mul(graph.Div(root, c), variance)))
	return w
}

// linearise finds the slope of log G at the anchor, and its mean curvature in each series.
func (w *whitening) linearise(anchor *graph.Tensor) []graph.Step {
	slope := graph.Derivative(w.problem.Potential.Kernel, "x")
	at := func(root expr) expr { return w.atCell(root, 0, anchor.Now(), anchor.At(-1)) }
	curvature := graph.Min(graph.Max(graph.Neg(at(graph.Derivative(slope, "x"))), zero), graph.Const(1e30))
	return []graph.Step{graph.Pass{
		Assign: []graph.Assignment{w.slope.Set(at(slope))},
		Totals: []graph.Assignment{w.curvature.Set(graph.Scale(1/float64(w.sizes.Steps), curvature))},
	}}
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
