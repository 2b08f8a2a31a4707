package graph

import (
	"cmp"
	"math"
)

// CallOperations stands for one of Work.Calls where a model's own source is compiled with the rest.
const CallOperations = 64

const (
	// normalOperations make a normal variate. A value of a Recursion takes scalarOperations besides those on its window.
	normalOperations, scalarOperations = 12, 16
	// An eigendecomposition takes about eigenOperations times the cube of its side.
	eigenOperations = 10
	// A recursion along time takes about scanRounds if its state has at most scannedSide values, and otherwise one for each value.
	scanRounds, scannedSide = 32, 8
)

// Work is what some steps take of one chain.
type Work struct {
	// Narrow and Wide count operations in float32 and float64. Calls counts the values that a model's own functions give.
	Narrow, Wide, Calls float64
	// Rounds follow each other on a card, however many threads share the rest. Serial counts the operations that more blocks would not speed.
	Rounds, Serial float64
}

// Add adds some more, so many times.
func (w *Work) Add(times float64, more Work) {
	w.Narrow, w.Wide, w.Calls = w.Narrow+times*more.Narrow, w.Wide+times*more.Wide, w.Calls+times*more.Calls
	w.Rounds, w.Serial = w.Rounds+times*more.Rounds, w.Serial+times*more.Serial
}

// Counter estimates work. Each load, each elementwise function and each term of a sum is one operation.
type Counter struct {
	Sizes
	// Turns is how many a While is taken to make, up to its Most. 0 stands for that.
	Turns float64
}

// Forward counts the proposals and weights of all time steps.
func (c Counter) Forward(s Sweep) Work { return c.expressions(Values(s.Forward)...) }

// Backward counts the links of all time steps.
func (c Counter) Backward(s Sweep) Work {
	if s.Link == nil {
		return Work{}
	}
	return c.expressions(s.Link)
}

// Program counts some steps. It takes a Repeat, which serves as a condition, to turn once.
func (c Counter) Program(steps []Step) (w Work) {
	for _, step := range steps {
		w.Add(1, c.step(step))
	}
	return w
}

func (c Counter) size(t *Tensor) float64 { return float64(c.Len(t)) }

func (c Counter) expressions(roots ...*Node) (w Work) {
	values := func(n *Node) float64 { return c.size(&Tensor{Shape: n.Shape, Width: n.Width}) }
	Walk(roots, func(n *Node) {
		switch side := float64(n.Form.Rows); n.Op {
		case OpConstant:
		case OpSumComponents, OpSumParticles:
			w.Narrow += values(n.Args[0])
		case OpMatVec:
			w.Narrow += values(n) * float64(c.Components(n.Tensor.Width))
		case OpMap:
			w.Narrow += values(n) * float64(len(n.Map.Columns)) / float64(max(n.Map.Rows(), 1))
		case OpNormal:
			w.Narrow += values(n) * normalOperations
		case OpCall:
			w.Calls += values(n)
		case OpProduct:
			w.Narrow += values(n) * float64(n.Form.Inner)
		case OpInvertLower:
			w.Narrow, w.Rounds = w.Narrow+side*side*side, w.Rounds+side
		case OpEigen:
			w.Narrow, w.Rounds = w.Narrow+eigenOperations*side*side*side, w.Rounds+side
		default:
			w.Narrow += values(n)
		}
	})
	return w
}

func (c Counter) step(step Step) (w Work) {
	switch s := step.(type) {
	case Pass:
		w = c.expressions(append(Values(s.Assign), Values(s.Totals)...)...)
	case Precise:
		w = c.expressions(Values(s.Assign)...)
		w.Narrow, w.Wide, w.Serial = 0, w.Narrow, w.Narrow
	case Scan:
		w = Work{Narrow: 2 * max(c.size(s.Out), c.size(s.Gain)), Rounds: float64(min(c.Steps, scanRounds))}
		if s.Gain.Matrix && c.Components(s.Gain.Width) > scannedSide {
			w.Rounds, w.Serial = float64(c.Steps), w.Narrow
		}
	case Riccati:
		w = Work{Narrow: 4 * c.size(s.Out), Rounds: float64(min(c.Steps, scanRounds))}
	case Moments:
		w.Wide = 4 * c.size(s.Sum)
	case Products:
		w.Wide = float64(c.Steps) * c.size(s.Out)
	case Repeat:
		w = c.Program(s.Steps)
	case While:
		w = c.loop(s)
	case Recursion:
		w = c.recursion(s)
	}
	w.Rounds++
	return w
}

// loop takes the greatest of its conditional parts to run in every turn, and the others once, at its ends.
func (c Counter) loop(loop While) (w Work) {
	var greatest Work
	turns := min(cmp.Or(c.Turns, math.Inf(1)), float64(loop.Most))
	for _, step := range loop.Steps {
		part := c.step(step)
		if _, conditional := step.(Repeat); !conditional {
			w.Add(turns, part)
			continue
		}
		if w.Add(1, part); part.Narrow+part.Wide > greatest.Narrow+greatest.Wide {
			greatest = part
		}
	}
	w.Add(turns-1, greatest)
	return w
}

// recursion counts W² for each value of a window of W where it updates a matrix, and otherwise W.
func (c Counter) recursion(r Recursion) (w Work) {
	for _, b := range r.Blocks {
		window, values := float64(len(b.Next)), float64(c.Steps*len(b.Members))
		each, rounds := scalarOperations+window, values
		if r.Kind == Eliminate || r.Kind == PullInputs {
			each = scalarOperations + window*window
		}
		if window <= scannedSide {
			rounds = min(values, scanRounds)
		}
		w.Wide, w.Rounds, w.Serial = w.Wide+values*each, max(w.Rounds, rounds), max(w.Serial, rounds*each)
	}
	return w
}
