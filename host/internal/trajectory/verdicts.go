package trajectory

import (
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

const (
	// followRate is the weight of each sweep in a piece's rate of rejection.
	followRate = 0.05
	// A piece may be rejected in so many times the share that is wanted on average.
	tolerance = 5
)

// verdicts accepts or rejects each piece of a path: the whole, a series, a stretch, or a stretch of one series.
type verdicts struct {
	// gains has each column's gain in energy, and EnergyGain the largest of them. A column is a series, or all series.
	gains, EnergyGain *graph.Tensor
	// Allowance is the gain that a column may have, unless it is cut.
	Allowance *graph.Tensor
	// Outcome is a piece's chance of acceptance, plus 2 if it was accepted. rejection is its recent chance of the opposite.
	Outcome, rejection *graph.Tensor
	// rate is what tunes the leap.
	rate *graph.Tensor
}

func newVerdicts(apart, cut bool) verdicts {
	column := graph.Tensor{Shape: graph.PerComponent}
	if !apart {
		column.Width = 1
	}
	piece := column
	if cut {
		piece.Shape = graph.Path
	}
	named := func(name string, t graph.Tensor) *graph.Tensor {
		t.Name = name
		return &t
	}
	return verdicts{
		gains: named("energy gains", column), Allowance: named("allowance", column), EnergyGain: &graph.Tensor{Name: "energy gain"},
		Outcome: named("outcome", piece), rejection: named("rate of rejection", piece), rate: &graph.Tensor{Name: "rate of acceptance"},
	}
}

func (h *Trajectory) columns() int { return h.Sizes.Components(h.gains.Width) }

// pooled adds up the cells of each column.
func (h *Trajectory) pooled(cells symbols.Expr) symbols.Expr {
	if h.apart {
		return cells
	}
	return graph.SumComponents(cells)
}

// exponentials draws a standard exponential variate for each column.
func (h *Trajectory) exponentials(draw func(stream.Purpose, int) symbols.Expr) symbols.Expr {
	square := func(purpose stream.Purpose) symbols.Expr { return graph.Square(h.normals(draw, purpose, h.columns())) }
	return graph.Scale(0.5, graph.Add(square(stream.Course), square(stream.Tail)))
}

// chance is that of accepting a gain in energy. It is 0 for a NaN.
func chance(gain symbols.Expr) symbols.Expr { return graph.Within(graph.Exp(graph.Neg(gain)), 0, 1) }

func outcomeOf(gain, allowance symbols.Expr) symbols.Expr {
	return graph.Add(chance(gain), graph.Scale(2, graph.Less(gain, allowance)))
}

func isAccepted(outcome symbols.Expr) symbols.Expr { return graph.Less(graph.Const(1.5), outcome) }

// accepted is 1 at a state that the last trajectory moved, and 0 elsewhere.
func (h *Trajectory) accepted() symbols.Expr {
	outcome := h.Outcome.Now()
	if !h.apart {
		outcome = graph.Sum(outcome, 1)
	}
	return graph.Keep(h.free(), isAccepted(outcome))
}

// Moved is the share of a step's states that it moved. It is rounded to 256ths, so that float32 adds such shares up exactly.
func (h *Trajectory) Moved() symbols.Expr {
	if !h.apart {
		return h.accepted()
	}
	rounder := graph.Const(1 << 15)
	return graph.Sub(graph.Add(graph.Scale(1/float64(h.Sizes.Dim), graph.SumComponents(h.accepted())), rounder), rounder)
}

// judge finds each piece's outcome from the gains of its cells. With cuts it adds them up
// to the end of each stretch, and hands the outcome back along it.
func (h *Trajectory) judge(cells symbols.Expr) []graph.Step {
	bounded := func(gain symbols.Expr) symbols.Expr { // a NaN outweighs any fall
		return graph.Max(graph.Min(gain, graph.Const(1e24)), graph.Const(-1e12))
	}
	if h.cuts == nil {
		gains := bounded(h.gains.Now())
		return []graph.Step{
			graph.Pass{Totals: []graph.Assignment{h.gains.Set(h.pooled(cells))}},
			graph.Assign(h.gains.Set(gains), h.Outcome.Set(outcomeOf(gains, h.Allowance.Now()))),
		}
	}
	sums, links, gain := h.Outcome, h.push, bounded(h.pooled(cells)) // the leaps have done with push
	if links.Width != sums.Width {
		links = &graph.Tensor{Name: "links", Shape: graph.Path, Width: sums.Width}
	}
	ends := h.cuts.ends.Now()
	return []graph.Step{
		graph.Pass{Assign: []graph.Assignment{sums.Set(gain), links.Set(h.cuts.free.At(-1))}, Totals: []graph.Assignment{h.gains.Set(gain)}},
		graph.Scan{Out: sums, Offset: sums, Gain: links},
		graph.Assign(sums.Set(graph.Keep(ends, outcomeOf(sums.Now(), h.exponentials(graph.PathNormals))))),
		graph.Assign(links.Set(graph.Not(ends))),
		graph.Scan{Out: sums, Offset: sums, Gain: links, Backward: true},
	}
}

// observe finds the rate. The mean chance alone would let one piece of many, at an outlier, stand still. So it is
// lowered by the pieces' rejections past what is tolerated, but by no more than twice the share that is wanted.
func (h *Trajectory) observe() []graph.Step {
	likely := graph.Sub(h.Outcome.Now(), graph.Scale(2, isAccepted(h.Outcome.Now())))
	mean := graph.Scale(1/float64(h.Sizes.Len(h.Outcome)), graph.Sum(likely, h.gains.Width))
	if !h.inPieces() {
		return []graph.Step{graph.Assign(h.rate.Set(mean))}
	}
	rejection := graph.Add(graph.Scale(1-followRate, h.rejection.Now()), graph.Scale(followRate, graph.Sub(symbols.One, likely)))
	wanted, excess := 1-h.Acceptance, &graph.Tensor{Name: "excess of rejections"}
	over := graph.Sum(graph.Max(graph.Sub(rejection, graph.Const(tolerance*wanted)), symbols.Zero), h.gains.Width)
	pass := graph.Assign(h.rejection.Set(rejection), h.rate.Set(mean), excess.Set(over))
	if h.cuts != nil { // a stretch counts once, by its end
		pass = graph.Pass{Assign: pass.Assign[:1], Totals: []graph.Assignment{h.rate.Set(mean), excess.Set(graph.Keep(h.cuts.ends.Now(), over))}}
	}
	return []graph.Step{pass, graph.Assign(h.rate.Set(graph.Sub(h.rate.Now(), graph.Min(excess.Now(), graph.Const(2*wanted)))))}
}

func (h *Trajectory) inPieces() bool { return h.apart || h.cuts != nil }
