package cost

import (
	"math"

	"github.com/gpmala/gpmala/internal/graph"
)

// The counts that are not known before a run, or that differ between kernels.
const (
	// fewestTurns stands for the count of a small model's loop. The leaps of a trajectory grow as the fourth root of the states.
	fewestTurns = 4
	// normalOperations make a normal variate.
	normalOperations = 12
	// A particle step resamples, proposes and weighs, with a barrier after each.
	stepRounds = 3
	// A recursion along time takes at most scanRounds if its window is at most scannedWindow, and otherwise one for each value.
	scanRounds, scannedWindow = 32, 8
)

// Work is what one chain's part of some calls takes.
type Work struct {
	// Narrow and Wide count operations in float32 and float64. Calls counts the values that a model's own functions give.
	Narrow, Wide, Calls float64
	// Rounds follow each other on a card, however many threads share the rest. Steps do so on a CPU.
	Rounds, Steps float64
	// Launches and Waits serve all the chains of an engine.
	Launches, Waits float64
}

func (w *Work) add(times float64, more Work) {
	w.Narrow, w.Wide, w.Calls = w.Narrow+times*more.Narrow, w.Wide+times*more.Wide, w.Calls+times*more.Calls
	w.Rounds, w.Steps = w.Rounds+times*more.Rounds, w.Steps+times*more.Steps
	w.Launches, w.Waits = w.Launches+times*more.Launches, w.Waits+times*more.Waits
}

// ofExpressions counts each elementwise function and each term of a sum as one, over all time steps.
func ofExpressions(s graph.Sizes, roots ...*graph.Node) (w Work) {
	values := func(n *graph.Node) float64 { return float64(s.Len(&graph.Tensor{Shape: n.Shape, Width: n.Width})) }
	graph.Walk(roots, func(n *graph.Node) {
		switch side := float64(n.Form.Rows); n.Op {
		case graph.OpConstant:
		case graph.OpSumComponents, graph.OpSumParticles:
			w.Narrow += values(n.Args[0])
		case graph.OpMatVec:
			w.Narrow += values(n) * float64(s.Components(n.Tensor.Width))
		case graph.OpMap:
			w.Narrow += values(n) * float64(len(n.Map.Columns)) / float64(max(n.Map.Rows(), 1))
		case graph.OpNormal:
			w.Narrow += values(n) * normalOperations
		case graph.OpCall:
			w.Calls += values(n)
		case graph.OpProduct:
			w.Narrow += values(n) * float64(n.Form.Inner)
		case graph.OpInvertLower, graph.OpEigen:
			w.Narrow, w.Rounds = w.Narrow+side*side*side, w.Rounds+side
		default:
			w.Narrow += values(n)
		}
	})
	return w
}

// ofParticles counts a pass over the particles, forwards or backwards.
func ofParticles(s graph.Sizes, rounds float64, roots ...*graph.Node) Work {
	w := ofExpressions(s, roots...)
	w.Rounds, w.Steps, w.Launches = rounds*float64(s.Steps), float64(s.Steps), 1
	return w
}

func ofSteps(s graph.Sizes, steps []graph.Step) (w Work) {
	for _, step := range steps {
		w.add(1, ofStep(s, step))
	}
	return w
}

func ofStep(s graph.Sizes, step graph.Step) (w Work) {
	size, scan := func(t *graph.Tensor) float64 { return float64(s.Len(t)) }, float64(min(s.Steps, scanRounds))
	switch step := step.(type) {
	case graph.Pass:
		w = ofExpressions(s, append(graph.Values(step.Assign), graph.Values(step.Totals)...)...)
	case graph.Precise:
		w = ofExpressions(s, graph.Values(step.Assign)...)
		w.Narrow, w.Wide = 0, w.Narrow
	case graph.Scan:
		w = Work{Narrow: 2 * max(size(step.Out), size(step.Gain)), Rounds: scan}
	case graph.Riccati:
		w = Work{Narrow: 4 * size(step.Out), Rounds: scan}
	case graph.Moments:
		w.Wide = 4 * size(step.Sum)
	case graph.Products:
		w.Wide = float64(s.Steps) * size(step.Out)
	case graph.Repeat:
		w = ofSteps(s, step.Steps) // the host uses these as conditions
	case graph.While:
		w = ofLoop(s, step)
	case graph.Recursion:
		w = ofRecursion(s, step)
	}
	w.Rounds++
	return w
}

// ofLoop takes the greatest of a loop's conditional parts to run in every turn, and the others once, at its ends.
func ofLoop(s graph.Sizes, loop graph.While) (w Work) {
	var greatest Work
	turns := min(max(fewestTurns, math.Pow(float64(s.Steps*s.Dim), 0.25)), float64(loop.Most))
	for _, step := range loop.Steps {
		part := ofStep(s, step)
		if _, conditional := step.(graph.Repeat); !conditional {
			w.add(turns, part)
			continue
		}
		if w.add(1, part); part.Narrow+part.Wide > greatest.Narrow+greatest.Wide {
			greatest = part
		}
	}
	w.add(turns-1, greatest)
	return w
}

// ofRecursion counts W² for each value of a window of W where it updates a matrix, and otherwise W.
func ofRecursion(s graph.Sizes, r graph.Recursion) (w Work) {
	const scalarOperations = 16
	for _, b := range r.Blocks {
		window, values := float64(len(b.Next)), float64(s.Steps*len(b.Members))
		each := window
		if r.Kind == graph.Eliminate || r.Kind == graph.PullInputs {
			each *= window
		}
		w.Wide += values * (scalarOperations + each)
		if window <= scannedWindow {
			values = min(values, scanRounds)
		}
		w.Rounds = max(w.Rounds, values)
	}
	return w
}
