package graph

import (
	"math"
	"slices"
)

// Hoister moves work out of expressions that are evaluated often. Each largest
// subexpression that reads only steady tensors becomes a tensor of its own.
type Hoister struct {
	steady   func(*Tensor) bool
	interner *Interner
	movable  map[*Node]bool
	result   map[*Node]*Node
	tensors  map[*Node]*Tensor
	once     []Assignment
	perStep  []Assignment
}

// NewHoister returns a Hoister for the tensors that steady accepts.
func NewHoister(steady func(*Tensor) bool) *Hoister {
	return &Hoister{
		steady: steady, interner: NewInterner(),
		movable: map[*Node]bool{}, result: map[*Node]*Node{}, tensors: map[*Node]*Tensor{},
	}
}

// Hoist returns root with its steady parts read from tensors. Like any load,
// a part whose loads share one lag is then zero outside the path.
func (h *Hoister) Hoist(root *Node) *Node {
	root = h.interner.Intern(root)
	Walk([]*Node{root}, func(n *Node) {
		movable := n.Op != OpNormal && n.Op != OpCall && !n.Shape.Has(PerParticle) && (n.Tensor == nil || h.steady(n.Tensor))
		for _, arg := range n.Args {
			movable = movable && h.movable[arg]
		}
		h.movable[n] = movable
	})
	return h.replace(root)
}

// HoistAll rewrites the values of the assignments in place.
func (h *Hoister) HoistAll(assignments []Assignment) {
	for i := range assignments {
		assignments[i].Value = h.Hoist(assignments[i].Value)
	}
}

// HoistSteps rewrites the passes among the steps in place.
func (h *Hoister) HoistSteps(steps []Step) {
	for _, step := range steps {
		switch s := step.(type) {
		case Pass:
			h.HoistAll(s.Assign)
			h.HoistAll(s.Totals)
		case Repeat:
			h.HoistSteps(s.Steps)
		case While:
			h.HoistSteps(s.Steps)
		}
	}
}

// Steps computes everything hoisted so far.
func (h *Hoister) Steps() []Step { return h.StepsOf(math.MaxInt) }

// StepsOf does so in passes of at most so many assignments.
func (h *Hoister) StepsOf(most int) (steps []Step) {
	for _, all := range [][]Assignment{h.once, h.perStep} {
		for assignments := range slices.Chunk(all, max(min(most, len(all)), 1)) {
			steps = append(steps, Pass{Assign: assignments})
		}
	}
	return steps
}

func (h *Hoister) replace(n *Node) *Node {
	if _, done := h.result[n]; !done {
		if h.movable[n] && len(n.Args) > 0 {
			h.result[n] = h.store(n)
		} else {
			h.result[n] = n.withArgs(h.replace)
		}
	}
	return h.result[n]
}

// store keeps n at lag 0, so that its uses at other lags share one tensor.
func (h *Hoister) store(n *Node) *Node {
	lag := commonLag(n)
	n = h.interner.Intern(Shift(n, -lag, func(load *Node) *Node { return load }))
	if h.tensors[n] == nil {
		h.tensors[n] = &Tensor{Name: "hoisted", Shape: n.Shape, Width: n.vectorWidth()}
		if n.Shape.Has(PerStep) {
			h.perStep = append(h.perStep, h.tensors[n].Set(n))
		} else {
			h.once = append(h.once, h.tensors[n].Set(n))
		}
	}
	return h.tensors[n].At(lag)
}

func timed(n *Node) bool { return n.Tensor != nil && n.Tensor.Shape.Has(PerStep) }

// commonLag is the lag of every timed read under root, or 0 if they differ.
func commonLag(root *Node) int {
	lags, last := map[int]bool{}, 0
	Walk([]*Node{root}, func(n *Node) {
		if timed(n) {
			lags[n.Lag], last = true, n.Lag
		}
	})
	if len(lags) > 1 {
		return 0
	}
	return last
}
