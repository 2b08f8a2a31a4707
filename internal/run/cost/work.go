package cost

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
	"github.com/gpmala/gpmala/internal/spec"
)

const (
	// fewestTurns stands for the count of a small model's loop. The leaps of a trajectory grow as the fourth root of the states.
	fewestTurns = 4
	// A step forwards resamples, proposes and weighs, with a barrier after each. One backwards has a single round.
	stepRounds = 3 + 1
	// A pass of the particles launches forward, pick and backward.
	passLaunches = 3
)

// Work is what one chain's part of some calls takes.
type Work struct {
	graph.Work
	// Steps of the particles follow each other on a CPU.
	Steps float64
	// Launches and Waits serve all the chains of an engine.
	Launches, Waits float64
}

// Work is that of one chain's whole run, with the given particles and lengths.
func (s Sweeps) Work(run spec.Settings) (w Work) {
	c := graph.Counter{Sizes: s.plan.Sizes, Turns: max(fewestTurns, math.Pow(float64(s.plan.Steps*s.plan.Dim), 0.25))}
	c.Particles = run.Particles
	times := func(warming, sampling float64) float64 {
		return (float64(run.Warmup)*warming + float64(run.Draws)*sampling) / rehearsed
	}
	for _, p := range s.plan.Programs {
		count := times(s.warming.runs[p], s.sampling.runs[p])
		w.Add(count, c.Program(p.Steps))
		w.Launches += count
	}
	passes, steps := times(s.warming.passes, s.sampling.passes), float64(c.Steps)
	w.Add(passes, c.Forward(s.plan.Sweep))
	w.Add(passes, c.Backward(s.plan.Sweep))
	w.Rounds, w.Steps = w.Rounds+passes*stepRounds*steps, passes*2*steps
	w.Launches, w.Waits = w.Launches+passes*passLaunches, times(s.warming.waits, s.sampling.waits)
	return w
}

// Whitens reports whether the job has the trajectory of joint.
func (s Sweeps) Whitens() (whitens bool) {
	graph.WalkSteps(s.plan.Programs, func(step graph.Step) {
		_, recurs := step.(graph.Recursion)
		whitens = whitens || recurs
	})
	return whitens
}
