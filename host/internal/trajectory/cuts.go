package trajectory

import (
	"math"

	"github.com/gpmala/gpmala/host/internal/particle"
	"github.com/gpmala/gpmala/host/internal/shard"
	"github.com/gpmala/gpmala/host/internal/symbols"
	"github.com/gpmala/gpmala/internal/graph"
)

// A path is cut only if it has room for leastStretches of the least length in memories. Cuts cost as
// much as three leaps, and a stretch saves as many if it has 1/finestCut of the cells of a path that is worth cutting.
const leastStretches, finestCut = 8, 32

// cuts holds some steps of a long path still. No factor of the target spans more than two steps, so the stretches
// between them are independent, and each is accepted by itself. The number of leaps then does not grow with T.
// A stretch ends with its held step, whose factors read the step before.
type cuts struct {
	shortest float64
	// progress counts stretches along the path. A step is held where that, shifted, passes a half.
	progress, ones *graph.Tensor
	// free is 0 at a held step, and ends 1 at the last of a stretch.
	free, ends *graph.Tensor
}

// newCuts is for a path whose stretches have so many cells in a step.
func newCuts(s *particle.Sampler, cells float64) *cuts {
	if s.StretchMemories == 0 || float64(s.Sizes.Steps) < max(leastStretches*s.StretchMemories, s.LeastCut/cells) {
		return nil
	}
	shortest := max(s.StretchMemories, s.LeastCut/finestCut/cells)
	single, perStep := frame{width: 1}, func(name string) *graph.Tensor { return &graph.Tensor{Name: name, Shape: graph.PerStep} }
	return &cuts{shortest: shortest, progress: single.tensor("progress"), ones: single.tensor("ones"), free: perStep("free"), ends: perStep("ends")}
}

// free is 0 at a step that the trajectory holds, and otherwise 1.
func (h *Trajectory) free() symbols.Expr {
	if h.cuts == nil {
		return symbols.One
	}
	return h.cuts.free.Now()
}

// spaceCuts spaces the cuts by the path's memory 1/(1 − |a|), since a held step also holds those that remember it.
// So a smooth path, or a gap in the data, gets few or none. The 16-norm over the components stands for the longest.
func (h *Trajectory) spaceCuts() []graph.Step {
	const unit, mostUnits = 32, 64 // keep the power within float32
	c, memory := h.cuts, graph.Inverse(graph.Max(graph.Scale(unit, graph.Sub(symbols.One, graph.Abs(h.Ahead.Now()))), graph.Const(1.0/mostUnits)))
	power := graph.Sum(graph.Square(graph.Square(graph.Square(graph.Square(memory)))), h.width)
	length := graph.Scale(unit*h.StretchMemories, graph.Sqrt(graph.Sqrt(graph.Sqrt(graph.Sqrt(power)))))
	return []graph.Step{
		graph.Assign(c.progress.Set(graph.Inverse(graph.Max(length, graph.Const(c.shortest)))), c.ones.Set(symbols.One)),
		graph.Scan{Out: c.progress, Offset: c.progress, Gain: c.ones},
	}
}

// drawShift moves the cuts by the golden section of a stretch, whatever the path.
func drawShift(c *shard.Chain, _, _ int) float64 {
	return math.Mod(float64(c.Stream.Sweep)*math.Phi, 1)
}

func (c *cuts) place(shift, hasNext symbols.Expr) graph.Step {
	// Adding 2²³ rounds a float32 to a whole number.
	stretch := func(lag int) symbols.Expr {
		return graph.Add(graph.Add(graph.Sum(c.progress.At(lag), 1), shift), graph.Const(1<<23))
	}
	free := graph.Not(graph.Sub(stretch(0), stretch(-1)))
	return graph.Assign(c.free.Set(free), c.ends.Set(graph.Not(graph.Mul(free, hasNext))))
}

// confine keeps a stretch that diverges finite, so that a gain of 0 stops it from reaching the others.
func (c *cuts) confine(push symbols.Expr) symbols.Expr {
	return graph.Keep(c.free.Now(), graph.Apply(graph.OpClamp, push, graph.Const(1e25)))
}
