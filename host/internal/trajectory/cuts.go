package trajectory

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
)

const (
	// A path is cut only if it has room for this many of the shortest stretches.
	leastStretches = 8
	// followRate is the weight of each sweep in a step's rate of rejection.
	followRate = 0.1
)

// cuts holds some steps of a long path still. No factor of the target spans more than two steps, so the stretches
// between them are independent, and each is accepted by itself. The number of leaps then does not grow with T.
// A stretch ends with its held step, whose factors read the step before.
type cuts struct {
	// progress counts stretches along the path. A step is held where that, shifted, passes a half.
	progress, free *graph.Tensor
	// chance is the mean one of acceptance, and rejection each step's recent chance of the opposite.
	chance, rejection *graph.Tensor
}

// firstComponent reads a scan that was run on a value for each step.
func firstComponent(sizes graph.Sizes, path *graph.Tensor) symbols.Expr {
	return graph.Sum(graph.Span(sizes.Dim, 0, 1).Apply(path.Now()), 1)
}

func shortestStretch(s *particle.Sampler) float64 {
	return max(s.StretchMemories, s.StretchCells/float64(s.Sizes.Dim))
}

func newCuts(s *particle.Sampler) *cuts {
	if s.StretchMemories == 0 || float64(s.Sizes.Steps) < leastStretches*shortestStretch(s) {
		return nil
	}
	perStep := func(name string) *graph.Tensor { return &graph.Tensor{Name: name, Shape: graph.PerStep} }
	return &cuts{progress: perStep("progress"), free: perStep("free"), rejection: perStep("rate of rejection"), chance: &graph.Tensor{Name: "chance of acceptance"}}
}

// spaceCuts spaces the cuts by the path's memory 1/(1 − |a|), since a held step also holds those that remember it.
// So a smooth path, or a gap in the data, gets few or none. The 16-norm over the components stands for the longest.
func (h *Trajectory) spaceCuts() []graph.Step {
	const unit, mostUnits = 32, 64 // keep the power within float32
	memory := graph.Inverse(graph.Max(graph.Scale(unit, graph.Sub(symbols.One, graph.Abs(h.Ahead.Now()))), graph.Const(1.0/mostUnits)))
	power := graph.SumComponents(graph.Square(graph.Square(graph.Square(graph.Square(memory)))))
	length := graph.Scale(unit*h.StretchMemories, graph.Sqrt(graph.Sqrt(graph.Sqrt(graph.Sqrt(power)))))
	return []graph.Step{
		graph.Assign(h.push.Set(graph.Inverse(graph.Max(length, graph.Const(shortestStretch(h.Sampler))))), h.Noise.Set(h.Exists.Now())),
		graph.Scan{Out: h.push, Offset: h.push, Gain: h.Noise},
		graph.Assign(h.cuts.progress.Set(firstComponent(h.Sizes, h.push))),
	}
}

// draw moves the cuts by the golden section of a stretch, whatever the path.
func (c *cuts) draw(s *particle.Sampler) []graph.Step {
	shift := s.Values("shift of cuts", graph.Scalar, shard.Source{When: shard.OnCourse, Shared: true}, func(c *shard.Chain, _, _ int) float64 {
		return math.Mod(float64(c.Stream.Sweep)*math.Phi, 1)
	}).Now()
	// Adding 2²³ rounds a float32 to a whole number.
	stretch := func(lag int) symbols.Expr {
		return graph.Add(graph.Add(c.progress.At(lag), shift), graph.Const(1<<23))
	}
	return []graph.Step{graph.Assign(c.free.Set(graph.Not(graph.Sub(stretch(0), stretch(-1)))))}
}

// pin gives a held step its position for a push: that is the limit of v λ y, and it pulls the neighbours as the dynamics do.
// The bound keeps a stretch that diverges finite, so that a gain of 0 stops it from reaching the others.
func (c *cuts) pin(push, position symbols.Expr) symbols.Expr {
	return graph.Select(c.free.Now(), graph.Apply(graph.OpClamp, push, graph.Const(1e25)), position)
}

// stepAllowance is a standard exponential variate for each step. One series borrows its second normal from a purpose that hybrid lacks.
func stepAllowance(dim int) symbols.Expr {
	normals := graph.Normal(stream.Course, graph.Path)
	if dim == 1 {
		return graph.Scale(0.5, graph.SumComponents(graph.Add(graph.Square(normals), graph.Square(graph.Normal(stream.Tail, graph.Path)))))
	}
	return exponential(graph.Span(dim, 0, 2).Apply(normals))
}

// decideEach adds up the cells' gains to the end of each stretch, and hands its outcome back along it: the chance, plus 2 if it is accepted.
func (h *Trajectory) decideEach(gain symbols.Expr) []graph.Step {
	c, sums, links := h.cuts, h.push, h.behind                               // the leaps have done with these
	gain = graph.Max(graph.Min(gain, graph.Const(1e24)), graph.Const(-1e12)) // a NaN outweighs any fall
	leads, total := graph.Mul(c.free.Now(), h.Exists.At(1)), graph.SumComponents(sums.Now())
	outcome := graph.Add(chance(total), graph.Scale(2, graph.Less(total, stepAllowance(h.Sizes.Dim))))
	handed := firstComponent(h.Sizes, sums)
	accepted := graph.Less(graph.Const(1.5), handed)
	likely := graph.Sub(handed, graph.Scale(2, accepted))
	rejection := graph.Add(graph.Scale(1-followRate, c.rejection.Now()), graph.Scale(followRate, graph.Sub(symbols.One, likely)))
	return []graph.Step{
		graph.Pass{Assign: []graph.Assignment{sums.Set(gain), links.Set(c.free.At(-1))}, Totals: []graph.Assignment{h.EnergyGain.Set(graph.SumComponents(gain))}},
		graph.Scan{Out: sums, Offset: sums, Gain: links},
		graph.Assign(sums.Set(graph.Keep(graph.Not(leads), outcome)), links.Set(leads)),
		graph.Scan{Out: sums, Offset: sums, Gain: links, Backward: true},
		graph.Pass{
			Assign: []graph.Assignment{h.Accepted.Set(graph.Keep(c.free.Now(), accepted)), c.rejection.Set(rejection)},
			Totals: []graph.Assignment{c.chance.Set(graph.Scale(1/float64(h.Sizes.Steps), likely))},
		},
	}
}

// rate is what tunes the leap. The mean chance alone would let one stretch of many, at an outlier, stand still.
// So it is lowered by what the worst step's rejections exceed twice the target's, up to as much again.
func (c *cuts) rate(sizes graph.Sizes, target float64) symbols.Expr {
	allowed := graph.Const(2 * (1 - target))
	excess := graph.Sub(graph.Largest(sizes.Whole(c.rejection)), allowed)
	return graph.Sub(c.chance.Now(), graph.Min(graph.Max(excess, symbols.Zero), allowed))
}
