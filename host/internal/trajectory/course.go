package trajectory

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/shard"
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
)

// newLeapTuner starts where it does because the energy's error grows as the leap's square times the root of the number of cells.
func (h *Trajectory) newLeapTuner() *tuning.Tuner {
	const widest = WidestLeap * WidestLeap
	start := min(4/math.Sqrt(float64(h.Sizes.Steps*h.Sizes.Dim)), widest)
	return tuning.NewSingle(tuning.Range{Start: start, Lower: narrowestLeap * narrowestLeap, Upper: widest}, h.Accepted, h.Acceptance)
}

// drawAngle gives all chains the same, so that those with equal leaps end together.
func (h *Trajectory) drawAngle(c *shard.Chain, _, _ int) float64 {
	c.Source.Reset(stream.Stream{Seed: c.Stream.Seed, Sweep: c.Stream.Sweep}, stream.Length)
	c.Random.Float64() // the first is for the trajectory that moves the parameters
	return h.Angle * (1 + angleSpread*(2*c.Random.Float64()-1))
}

// drawCourse splits a random angle into equal leaps, whatever the path.
func (h *Trajectory) drawCourse() graph.Step {
	angle := h.Values("angle", graph.Scalar, shard.Source{When: shard.OnCourse, Shared: true}, h.drawAngle).Now()
	widest := graph.Sqrt(graph.Sum(h.Leap.Values.Now(), 1))
	leaps := ceiling(graph.Div(angle, widest))
	half := graph.Scale(0.5, graph.Min(graph.Div(angle, leaps), widest))
	return graph.Precisely(
		h.Leaps.Set(leaps),
		h.stride.Set(graph.Scale(2, graph.Div(graph.Apply(graph.OpSin, half), graph.Apply(graph.OpCos, half)))),
		h.Allowance.Set(graph.Scale(0.5, graph.Sum(graph.Square(graph.Normals(stream.Course, 2)), 2))))
}

// ceiling is ⌈x⌉ within 1 and mostLeaps, by bisection.
func ceiling(x *graph.Node) *graph.Node {
	below := graph.Const(0)
	for bit := float64(mostLeaps / 2); bit >= 1; bit /= 2 {
		next := graph.Add(below, graph.Const(bit))
		below = graph.Select(graph.Positive(graph.Sub(x, next)), next, below)
	}
	return graph.Add(below, graph.Const(1))
}
