package kernels

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// longestInline is the length beyond which an expression gets a variable, for the reader's sake.
const longestInline = 60

// stage writes a loop over a row's parts for each number of components, with the scalar work before and after them.
type stage struct {
	*function
	before, after code
	loops         []*loop
	known         map[*graph.Node]string
}

// loop makes all its loads before its stores.
type loop struct {
	components   int
	body, stores code
}

func (s *stage) loopOver(components int) *loop {
	i := slices.IndexFunc(s.loops, func(l *loop) bool { return l.components == components })
	if i < 0 {
		i, s.loops = len(s.loops), append(s.loops, &loop{components: components})
	}
	return s.loops[i]
}

func (f *function) writeStage(w *work) code {
	s := &stage{function: f, known: map[*graph.Node]string{}}
	for _, n := range w.published {
		f.buffers[n] = f.newBuffer(n, f.components(n))
	}
	for _, n := range w.published {
		s.loopOver(f.components(n)).stores.line("part(%s, d) = %s;", f.buffers[n].row, s.variable(n))
	}
	for _, sum := range w.sums {
		s.sum(sum)
	}
	for _, out := range w.outputs {
		s.store(out)
	}
	if len(w.published) > 0 && !f.sliced() {
		s.after.line("%s", f.meet())
	}
	for _, l := range s.loops {
		s.before.block(f.loopOverParts(l.components), slices.Concat(l.body, l.stores))
	}
	return slices.Concat(s.before, s.after)
}

func (s *stage) sum(n *graph.Node) {
	terms, name, count := s.variable(n.Args[0]), s.newName("sum"), s.Components(n.Width)
	s.before.line("float %s = 0.0f;", name)
	s.loopOver(count).body.line("%s += sum_part<%d>(%s, d);", name, count, terms)
	s.after.line("%s = Team::sum(mask, %s);", name, name)
	if s.meets = true; !s.sliced() {
		s.keep(n, name, &s.after)
		return
	}
	s.sliceSums[n] = s.newBuffer(n, s.slices)
	s.after.line("if (Team::lane() == 0) %s[slice] = %s;", s.sliceSums[n].row, name)
}

func (s *stage) store(out output) {
	value := s.variable(out.value)
	if out.tensor.Shape.Has(graph.PerComponent) {
		s.loopOver(s.Components(out.tensor.Width)).stores.line("%s = %s;", out.place, value)
		return
	}
	if out.overwrites {
		s.after.line("%s", s.meet())
	}
	leads := "Team::lane() == 0"
	if s.sliced() {
		leads += " && slice == 0"
	}
	s.after.line("if (%s) %s = %s;", leads, out.place, value)
}

// keep lets later stages find a value. A scalar's variable lasts to the end of the phase.
func (s *stage) keep(n *graph.Node, name string, in *code) {
	switch b, published := s.buffers[n]; {
	case !s.kept[n]:
	case !isVector(n) && !s.lasting[n]:
		s.stored[n] = name
	case isVector(n) && published:
		s.stored[n] = fmt.Sprintf("part(%s, d)", b.row)
	default:
		s.stored[n] = s.newStorage(n)
		in.line("%s = %s;", s.stored[n], name)
	}
}

// value is an expression for n, which is written out in place if it is short and used once.
func (s *stage) value(n *graph.Node) string {
	_, known := s.known[n]
	if known || s.stored[n] != "" || s.uses[n] > 1 || !isVector(n) || !n.Op.Elementwise() {
		return s.variable(n)
	}
	text := s.expression(n)
	if len(text) > longestInline {
		return s.define(n, text)
	}
	if _, infix := operators[n.Op]; infix || n.Op == graph.OpNeg {
		return "(" + text + ")"
	}
	return text
}

// variable is a name for n that no store changes.
func (s *stage) variable(n *graph.Node) string {
	switch {
	case n.Op == graph.OpConstant:
		return literal(n.Value)
	case s.known[n] != "":
		return s.known[n]
	case s.stored[n] != "":
		return s.stored[n]
	}
	return s.define(n, s.expression(n))
}

func (s *stage) define(n *graph.Node, text string) string {
	if isVector(n) {
		s.known[n] = s.newName("v")
		l := s.loopOver(s.components(n))
		l.body.line("const Part %s = %s;", s.known[n], text)
		s.keep(n, s.known[n], &l.stores)
	} else {
		s.known[n] = s.newName("s")
		s.before.line("const float %s = %s;", s.known[n], text)
		s.keep(n, s.known[n], &s.before)
	}
	return s.known[n]
}
