package kernels

import (
	"cmp"
	"maps"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// A moment is a place in a function. Each phase is a loop over the rows, and
// ends where all who share them must meet, as to sum over particles. Each of its stages is
// a loop over a row's parts, and ends where a team must meet. Where rows are cut into
// slices, a row has several teams, and so each stage is a phase.
type moment struct{ phase, stage int }

func (m moment) compare(other moment) int {
	return cmp.Or(cmp.Compare(m.phase, other.phase), cmp.Compare(m.stage, other.stage))
}

func later(a, b moment) moment { return slices.MaxFunc([]moment{a, b}, moment.compare) }

// output is a value to be stored.
type output struct {
	value *graph.Node
	place string
	// tensor has the shape of the place.
	tensor *graph.Tensor
	// overwrites holds the store back until all reading is done.
	overwrites bool
}

// work is what one stage must produce.
type work struct {
	outputs []output
	// sums are over components. Published values go to buffers, for other lanes to read.
	sums, published []*graph.Node
}

// schedule gives each value to the first stage that needs it.
type schedule struct {
	stages map[moment]*work
	// particleSums lists the values that are summed after each phase.
	particleSums map[int][]*graph.Node
	uses         map[*graph.Node]int
	ready, home  map[*graph.Node]moment
	published    map[*graph.Node]bool
	// A kept value is needed after its stage, and a lasting one after its phase.
	kept, lasting map[*graph.Node]bool
	overwritten   map[*graph.Tensor]bool
	// With slices no scalar is kept. recomputed holds the last stage that has needed each.
	hasSlices  bool
	recomputed map[*graph.Node]moment
}

func newSchedule(outputs []output, roots []*graph.Node, hasSlices bool) *schedule {
	s := &schedule{
		stages: map[moment]*work{}, particleSums: map[int][]*graph.Node{}, uses: map[*graph.Node]int{},
		ready: map[*graph.Node]moment{}, home: map[*graph.Node]moment{},
		published: map[*graph.Node]bool{}, kept: map[*graph.Node]bool{}, lasting: map[*graph.Node]bool{},
		overwritten: map[*graph.Tensor]bool{}, hasSlices: hasSlices, recomputed: map[*graph.Node]moment{},
	}
	for _, out := range outputs {
		s.overwritten[out.tensor] = out.overwrites
	}
	graph.Walk(roots, s.findReady)
	s.placeOutputs(outputs, roots)
	for _, at := range s.moments() {
		s.findHomes(at)
	}
	return s
}

func isVector(n *graph.Node) bool { return n.Shape.Has(graph.PerComponent) }

// readsBuffers reports whether n needs the whole of each argument.
func (s *schedule) readsBuffers(n *graph.Node) bool {
	if n.Op == graph.OpMap {
		return isVector(n.Args[0]) && !s.readInPlace(n.Args[0])
	}
	return n.Op == graph.OpMatVec || n.Op == graph.OpCall
}

// readInPlace reports whether a map may take n's components from its tensor.
func (s *schedule) readInPlace(n *graph.Node) bool {
	return n.Op == graph.OpParent || n.Op == graph.OpLoad && !s.overwritten[n.Tensor]
}

// inMemory reports whether n is read afresh by every stage that needs it.
func inMemory(n *graph.Node) bool {
	return n.Op == graph.OpConstant || n.Op == graph.OpLoad || n.Op == graph.OpParent || n.Op == graph.OpSumParticles
}

func (s *schedule) moments() []moment { return slices.SortedFunc(maps.Keys(s.stages), moment.compare) }

func (s *schedule) phases() (count int) {
	for at := range s.stages {
		count = max(count, at.phase+1)
	}
	return count
}

func (s *schedule) after(m moment) moment {
	if s.hasSlices {
		return moment{phase: m.phase + 1}
	}
	return moment{m.phase, m.stage + 1}
}

func (s *schedule) at(m moment) *work {
	if s.stages[m] == nil {
		s.stages[m] = &work{}
	}
	return s.stages[m]
}

// findReady finds the earliest stage that can use n, once its arguments have theirs.
func (s *schedule) findReady(n *graph.Node) {
	for _, arg := range n.Args {
		s.uses[arg]++
		ready := s.ready[arg]
		switch {
		case n.Op == graph.OpSumComponents:
			s.at(ready).sums, s.home[n] = append(s.at(ready).sums, n), ready
			ready = s.after(ready)
		case n.Op == graph.OpSumParticles:
			s.publish(arg)
			s.particleSums[ready.phase], s.lasting[arg] = append(s.particleSums[ready.phase], arg), true
			ready = moment{phase: ready.phase + 1}
		case s.readsBuffers(n):
			s.publish(arg)
			ready = s.after(ready)
		}
		s.ready[n] = later(s.ready[n], ready)
	}
}

func (s *schedule) publish(n *graph.Node) {
	if !s.published[n] {
		w := s.at(s.ready[n])
		w.published, s.published[n] = append(w.published, n), true
	}
}

func (s *schedule) placeOutputs(outputs []output, roots []*graph.Node) {
	var last moment
	for _, root := range roots {
		last = later(last, s.ready[root])
		s.uses[root]++
	}
	for i, out := range outputs {
		at := s.ready[roots[i]]
		if out.value = roots[i]; out.overwrites {
			at = last
		}
		if out.overwrites && s.hasSlices && !out.tensor.Shape.Has(graph.PerComponent) {
			at = s.after(last) // every slice may read the scalar
		}
		s.at(at).outputs = append(s.at(at).outputs, out)
	}
}

func (s *schedule) findHomes(at moment) {
	w := s.stages[at]
	for _, n := range w.published {
		s.need(n, at)
	}
	for _, sum := range w.sums {
		s.need(sum.Args[0], at)
	}
	for _, out := range w.outputs {
		s.need(out.value, at)
	}
}

func (s *schedule) need(n *graph.Node, at moment) {
	switch home, placed := s.home[n]; {
	case inMemory(n) || s.hasSlices && n.Op == graph.OpSumComponents:
		return
	case s.hasSlices && !isVector(n):
		if last, seen := s.recomputed[n]; seen && last == at {
			return
		}
		s.recomputed[n] = at
	case placed:
		s.kept[n], s.lasting[n] = s.kept[n] || home != at, s.lasting[n] || home.phase != at.phase
		return
	default:
		s.home[n] = at
	}
	for _, arg := range n.Args {
		if s.readsBuffers(n) {
			s.lasting[arg] = s.lasting[arg] || s.ready[arg].phase != at.phase
		} else {
			s.need(arg, at)
		}
	}
}
