package graphtest

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/stream"
	"github.com/gpmala/gpmala/internal/testkit/naive"
)

// RunSweep takes a single chain through a sweep. Each step is recomputed from the engine's own step
// before, so that errors do not add up. If scores is not nil, it gives the last backward log-weights.
func (w *Twins) RunSweep(scores func() []float32) {
	s, c, made := w.plan.Sweep, w.chains[0], map[*graph.Tensor][]float64{}
	w.Engine.Forward(testSweep, 0, c.Steps)
	for _, tensor := range w.plan.Tensors {
		made[tensor], c.Values[tensor] = w.fetch(tensor), w.fetch(tensor)
	}
	for step := c.Steps - 1; step >= 0; step-- {
		c.Assign(s.Forward, step)
	}
	for i, a := range s.Forward {
		w.compare("forward assignment "+strconv.Itoa(i), made[a.Tensor], c.Values[a.Tensor])
	}
	w.Engine.Pick(testSweep)
	for step := c.Steps - 2; step >= 0; step-- {
		if want := w.checkBackward(step); scores != nil {
			w.compare("the backward weights", widened(scores()), want)
		}
	}
}

func (w *Twins) checkBackward(step int) (scores []float64) {
	s, c := w.plan.Sweep, w.chains[0]
	w.Engine.Backward(testSweep, step, step+1)
	c.Values[s.Chosen], c.Values[s.Slot] = w.fetch(s.Chosen), w.fetch(s.Slot)
	score, slot := c.Evaluate(graph.Add(s.LogWeight.Now(), s.Link), step), int(c.At(s.Slot, step, 0, 0))
	for n := range c.Particles {
		scores = append(scores, score(n, 0))
	}
	below, uniform := chanceBelow(scores, slot), naive.Uniform(c.Stream, stream.Choice, step, 0, stream.WordPick)
	w.compare("the uniform that chose the slot", []float64{min(max(uniform, below), chanceBelow(scores, slot+1))}, []float64{uniform})
	w.compare("the chosen state", c.Values[s.Chosen][step*c.Dim:], c.Values[s.State][(step*c.Particles+slot)*c.Dim:][:c.Dim])
	return scores
}

func chanceBelow(logWeights []float64, slot int) (chance float64) {
	total := floats.LogSumExp(logWeights)
	for _, logWeight := range logWeights[:slot] {
		chance += math.Exp(logWeight - total)
	}
	return chance
}
