package hamilton

import (
	"math"
	"slices"

	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

const (
	// In a posterior that is standard normal, a trajectory turns by an angle between these, in radians.
	shortestAngle, longestAngle = 1.3, 2.3
	// A leap turns by at most widestLeap radians, and in warm-up by at least narrowestLeap.
	firstLeap, widestLeap, narrowestLeap = 0.25, 1.0, 1e-5
	// mostLeaps bounds the cost of a trajectory. Past it, the trajectory gets shorter instead.
	mostLeaps  = 128
	acceptance = 0.9
)

// pace is how a chain cuts its trajectories into leaps.
type pace struct {
	// logLeap is that of the widest angle of a leap. logSum adds it up over the end of warm-up.
	logLeap, logSum *graph.Tensor
	// stretch is the factor by which the longest trajectory exceeds that for a standard normal.
	stretch *graph.Tensor
}

// periods say that a chain makes each move in one sweep of so many. In warm-up it makes every trajectory. A checkpoint holds the fields.
type periods struct{ Particles, Trajectory int64 }

// cut splits an angle, from a share of the way through its range, into equal leaps.
func cut(logLeap, stretch, share symbols.Expr) (leap, count symbols.Expr) {
	least := graph.Const(shortestAngle)
	widest, angle := graph.Exp(logLeap), graph.Add(least, graph.Mul(share, graph.Sub(graph.Scale(longestAngle, stretch), least)))
	count = graph.Min(graph.Ceil(graph.Div(angle, widest)), graph.Const(mostLeaps))
	return graph.Min(graph.Div(angle, count), widest), count
}

// leapsAt counts those of a chain, by the host's copy of its pace.
func (m *Move) leapsAt(c *shard.Chain, share float64) float64 {
	own := m.mirror.of(c)
	_, count := cut(graph.Const(own(m.pace.logLeap)[0]), graph.Const(own(m.pace.stretch)[0]), graph.Const(share))
	return count.Value
}

// lengthened takes the renewal of the slowest value, which grows as the square of a trajectory that is too short.
// Where the particles do more for it, it has modes, and no length would help.
func lengthened(stretch float64, slowest renewal) float64 {
	const wanted, mostStretch = 0.5, 6
	factor := min(math.Sqrt(wanted/slowest.trajectory), 2)
	if slowest.particles > slowest.trajectory {
		factor = min(factor, 0.5)
	}
	return min(max(stretch*factor, 1), mostStretch)
}

// observe takes the gain in energy of a trajectory of warm-up. That ends at the mean over the last three quarters of its last stretch.
func (p pace) observe(gain symbols.Expr, c *cues) []graph.Assignment {
	const shortStretch, usualGain = 20, 0.3
	count, length, last := c.count.Now(), c.length.Now(), graph.Not(c.tunes.Now())
	gain = graph.Min(gain, graph.Const(math.Inf(1)))
	// The error grows as the square of the leap. A fall towards the posterior is no error.
	excess := graph.Log(graph.Scale(1/usualGain, graph.Max(gain, graph.Min(graph.Neg(gain), graph.Const(usualGain)))))
	surplus := graph.Sub(graph.Min(graph.Exp(graph.Neg(gain)), symbols.One), graph.Const(acceptance))
	change := graph.Select(graph.Mul(c.tunes.Now(), graph.Less(length, graph.Const(shortStretch))),
		graph.Neg(graph.Within(graph.Scale(0.25, excess), -0.4, 1)), graph.Div(graph.Scale(1.5, surplus), graph.Sqrt(graph.Add(count, graph.Const(5)))))
	logLeap := graph.Within(graph.Add(p.logLeap.Now(), change), math.Log(narrowestLeap), math.Log(widestLeap))
	counted := graph.Ceil(graph.Scale(0.75, length))
	logSum := graph.Add(p.logSum.Now(), graph.Keep(graph.Mul(last, graph.Less(graph.Sub(length, count), counted)), logLeap))
	return []graph.Assignment{p.logSum.Set(logSum), p.logLeap.Set(graph.Select(graph.Mul(last, graph.Not(graph.Sub(length, count))), graph.Div(logSum, counted), logLeap))}
}

// shareLeap gives a group's chains their median leap, but for any that needs a far narrower one and would stand still.
func shareLeap(logLeaps [][]float64) {
	const farNarrower = 4
	sorted := slices.Concat(logLeaps...)
	slices.Sort(sorted)
	median := (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
	for _, own := range logLeaps {
		if own[0] > median-math.Log(farNarrower) {
			own[0] = median
		}
	}
}
