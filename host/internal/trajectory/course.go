package trajectory

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/host/internal/tuning"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

const (
	// mostLeaps, a power of two, bounds the cost of a trajectory. Past it, the trajectory gets shorter instead.
	mostLeaps = 64
	// A leap turns by at most widestLeap radians, and in warm-up by at least narrowestLeap.
	WidestLeap, narrowestLeap = 1.2, 1e-4
	// angleSpread is the share by which a trajectory's angle varies either way, so that no cycle resonates with it.
	angleSpread = 0.25
	// edge is 1/√6. With kicks h apart, the outermost edge × h from the ends and of weight (edge + ½) h,
	// their sum stands for the force's integral with no error of order h².
	edge = 0.4082482904638630
)

// course is how a sweep's trajectory is cut into leaps. Each leap is a kick, and then a turn.
type course struct {
	// Leaps are those still to be made, of count.
	Leaps, count *graph.Tensor
	// nudge is h²/12.
	nudge *graph.Tensor
	// The first and last kick and turn are outer, and the others inner. current is one or the other.
	inner, outer, current leap
}

// leap holds the weight of a kick, and tan(α/2) and sin α for a turn by α.
type leap struct{ kick, shear, stride *graph.Tensor }

func newCourse() course {
	scalar := func(name string) *graph.Tensor { return &graph.Tensor{Name: name} }
	newLeap := func() leap { return leap{scalar("kick"), scalar("shear"), scalar("stride")} }
	return course{scalar("leaps"), scalar("count of leaps"), scalar("nudge"), newLeap(), newLeap(), newLeap()}
}

func (l leap) set(kick, angle symbols.Expr) []graph.Assignment {
	sine := graph.Apply(graph.OpSin, angle)
	return []graph.Assignment{l.kick.Set(kick), l.shear.Set(graph.Div(sine, graph.Add(symbols.One, graph.Apply(graph.OpCos, angle)))), l.stride.Set(sine)}
}

// newLeapTuner starts where it does because the energy's error grows about as the leap's cube times the root of the number of cells.
func (h *Trajectory) newLeapTuner() *tuning.Tuner {
	const widest = WidestLeap * WidestLeap
	start := min(2/math.Cbrt(float64(h.Sizes.Steps)*h.cellsInStep()), widest)
	// A rate can pass so high a target by little, and so a leap that a poor start has narrowed would hardly widen again.
	const emphasis = 3
	target := graph.Const(h.Acceptance)
	rate := graph.Max(graph.Add(target, graph.Scale(emphasis, graph.Sub(h.rate.Now(), target))), symbols.Zero)
	return tuning.NewSingle(tuning.Range{Start: start, Lower: narrowestLeap * narrowestLeap, Upper: widest}, rate, h.Acceptance, h.observe()...)
}

// drawAngle gives all chains the same, so that those with equal leaps end together.
func drawAngle(mean float64) func(*shard.Chain, int, int) float64 {
	return func(c *shard.Chain, _, _ int) float64 {
		c.Source.Reset(stream.Stream{Seed: c.Stream.Seed, Sweep: c.Stream.Sweep}, stream.Length)
		c.Random.Float64() // the first is for the trajectory that moves the parameters
		return mean * (1 + angleSpread*(2*c.Random.Float64()-1))
	}
}

// drawCourse splits a random angle into leaps, whatever the path.
func (h *Trajectory) drawCourse() graph.Precise {
	widest, saved := graph.Sqrt(graph.Sum(h.Leap.Values.Now(), 1)), graph.Const(1-2*edge)
	leaps := graph.Ceil(graph.Within(graph.Add(graph.Div(h.angle, widest), saved), 1, mostLeaps))
	gap := graph.Min(graph.Div(h.angle, graph.Sub(leaps, saved)), widest)
	outerWeight := graph.Select(graph.Sub(leaps, symbols.One), graph.Const(edge+0.5), graph.Const(2*edge))
	all := append(h.inner.set(gap, gap), h.outer.set(graph.Mul(outerWeight, gap), graph.Scale(edge, gap))...)
	return graph.Precisely(append(all, h.Leaps.Set(leaps), h.count.Set(leaps), h.nudge.Set(graph.Scale(1.0/12, graph.Square(gap))))...)
}

// next counts a leap, and chooses its kick and turn.
func (c course) next() graph.Step {
	later := graph.Sub(c.Leaps.Now(), symbols.One)
	between := graph.Mul(later, graph.Sub(c.count.Now(), c.Leaps.Now()))
	return graph.Assign(
		c.Leaps.Set(later),
		c.current.kick.Set(graph.Select(between, c.inner.kick.Now(), c.outer.kick.Now())),
		c.current.shear.Set(graph.Select(later, c.inner.shear.Now(), c.outer.shear.Now())),
		c.current.stride.Set(graph.Select(later, c.inner.stride.Now(), c.outer.stride.Now())))
}
