package tuning

import "github.com/gpmala/gpmala/internal/graph"

// The constants of the paper's rule.
const (
	paperStepSize  = 1e-2
	paperTarget    = 0.75
	paperTolerance = 0.05
	paperWindow    = 100
)

// reliefShare is the share of the target rate below which a step gets a smaller δ than the rest.
const reliefShare = 0.3

// rule moves some values towards a target rate, once in each round of a period's sweeps.
type rule struct {
	count, period int
	target        float64
	// rate is what a sweep shows, for each value, once the steps first have been made.
	rate  *graph.Node
	first []graph.Step
	// relieves has a twisted method share one δ, but for a smaller δ_t at a step that seldom changes.
	relieves, paper bool
}

// The components of a Tuner's terms.
const (
	lowerTerm = iota
	upperTerm
	targetTerm
	halfTerm   // the rounds of the first half of warm-up
	roundsTerm // those of all of it
	termCount
)

func (t *Tuner) term(which int) *graph.Node {
	return graph.Sum(graph.Span(termCount, which, 1).Apply(t.terms.Now()), 1)
}

func mean(a *graph.Node, count int) *graph.Node {
	return graph.Div(graph.Sum(a, count), graph.Const(float64(count)))
}

// observe takes in one sweep.
func (t *Tuner) observe() []graph.Assignment {
	if t.period == 1 {
		return t.endRound(t.rate)
	}
	rate := graph.Add(t.pending.Now(), graph.Scale(1/float64(t.period), t.rate))
	all := append(t.endRound(rate), t.pending.Set(graph.Const(0)))
	for i, a := range all {
		otherwise := a.Tensor.Now()
		if a.Tensor == t.pending.Tensor {
			otherwise = rate
		}
		all[i].Value = graph.Select(t.round.Now(), a.Value, otherwise)
	}
	return all
}

func (t *Tuner) endRound(rate *graph.Node) []graph.Assignment {
	if t.paper {
		factor, window := t.paperFactor(rate)
		return []graph.Assignment{t.Values.Set(t.bounded(graph.Mul(t.Values.Now(), factor))), t.window.Set(window)}
	}
	return t.average(t.bounded(t.moved(rate)))
}

func (t *Tuner) bounded(values *graph.Node) *graph.Node {
	return graph.Min(graph.Max(values, t.term(lowerTerm)), t.term(upperTerm))
}

// moved adds to each logarithm min(2, 4√(period/round)) times the rate less its target.
func (t *Tuner) moved(rate *graph.Node) *graph.Node {
	values, target := t.Values.Now(), t.term(targetTerm)
	gain := graph.Min(graph.Scale(4, graph.Sqrt(graph.Div(graph.Const(float64(t.period)), t.round.Now()))), graph.Const(2))
	factor := func(rate, target *graph.Node) *graph.Node { return graph.Exp(graph.Mul(gain, graph.Sub(rate, target))) }
	switch {
	case t.relieves:
		own := graph.Mul(values, factor(rate, graph.Scale(reliefShare, target)))
		return graph.Mul(factor(mean(rate, t.count), target), graph.Min(graph.Largest(values), own))
	case t.count > 1:
		target = graph.Mul(target, t.targetShare())
	}
	return graph.Mul(values, factor(rate, target))
}

// targetShare asks less of a δ_t that is far below the others. Neighbours with a large δ can
// hold the rate at t under the target however small δ_t is, and chasing the
// target there would freeze x_t while it seemed to move.
func (t *Tuner) targetShare() *graph.Node {
	logs := graph.Log(t.Values.Now())
	share := graph.Add(graph.Const(1.1), graph.Scale(0.1, graph.Sub(logs, mean(logs, t.count))))
	return graph.Within(share, 0.25, 1)
}

// average ends warm-up at the geometric mean of the values over its second half.
func (t *Tuner) average(values *graph.Node) []graph.Assignment {
	round, half, rounds := t.round.Now(), t.term(halfTerm), t.term(roundsTerm)
	logSum := graph.Add(t.logSum.Now(), graph.Keep(graph.Positive(graph.Sub(round, half)), graph.Log(values)))
	final := graph.Exp(graph.Div(logSum, graph.Sub(rounds, half)))
	return []graph.Assignment{t.Values.Set(graph.Select(graph.Sub(rounds, round), values, final)), t.logSum.Set(logSum)}
}

// paperFactor is 1 + max(½k^{−1/2}, 10⁻³)(α − α*)/α* for the rate α over the window, or 1 if that is near α*.
func (t *Tuner) paperFactor(rate *graph.Node) (factor, window *graph.Node) {
	one, round, target := graph.Const(1), t.round.Now(), t.term(targetTerm)
	outer := graph.Form{Rows: t.count, Inner: 1, Columns: paperWindow}.Product
	window = graph.Select(outer(one, t.turn.Now()), outer(rate, one), t.window.Now())
	sums := graph.Form{Rows: t.count, Inner: paperWindow, Columns: 1}.Product(window, one)
	miss := graph.Sub(graph.Div(sums, graph.Min(round, graph.Const(paperWindow))), target)
	gain := graph.Max(graph.Div(graph.Const(0.5), graph.Sqrt(round)), graph.Const(1e-3))
	near := graph.Positive(graph.Sub(graph.Const(paperTolerance), graph.Abs(miss)))
	return graph.Select(near, one, graph.Add(one, graph.Div(graph.Mul(gain, miss), target))), window
}
