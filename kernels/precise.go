package kernels

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// A Precise step keeps values of up to mostNearCells in shared memory, until they take mostNearDoubles.
const mostNearCells, mostNearDoubles = 64, 384

// preciseWriter writes the function of one Precise step.
type preciseWriter struct {
	*generator
	*preciseSchedule
	stage, variables, heads int
	// members lists what the step takes of Chain.
	members   []string
	near, far pool
}

// writePrecise writes INLINE void NAME(const Chain& c), which all threads of the chain's first block call, and no others.
//
// It leaves a frame in shared memory, and calls a function that is not inlined. That one reads each address
// where it needs it, so neither it nor the kernel holds them all in registers.
func (g *generator) writePrecise(c *code, name string, step graph.Precise) {
	w := &preciseWriter{
		generator: g, preciseSchedule: newPreciseSchedule(g.Sizes, step),
		near: pool{name: "c.near"}, far: pool{name: "c.precise"},
	}
	frame := fmt.Sprintf("precise::frame<%s_frame>()", name)
	body := code{"[[maybe_unused]] auto& c = " + frame + ";"}
	for w.stage = range w.last + 1 {
		body.line("__syncthreads();  // stage %d", w.stage)
		body = append(body, w.writeStage()...)
	}
	if w.far.size > 0 {
		w.use("precise")
	}
	var members, copies code
	for _, member := range w.members {
		if i := g.localArray(member); i >= 0 {
			kind, _ := g.arrays[i].address("", i)
			members.line("%s* %s;", kind, member)
		} else {
			members.line("decltype(Chain::%s) %[1]s;", member)
		}
		copies.line("%s.%s = c.%[2]s;", frame, member)
	}
	members.line("double near[%d];", max(w.near.size, 1))
	const floatsOfMember = 4 // at most, for the stream
	g.sharedFloats = max(g.sharedFloats, floatsOfMember*len(w.members)+2*max(w.near.size, 1))
	g.preciseDoubles = max(g.preciseDoubles, w.far.size)

	c.defineStruct(name+"_frame", members)
	c.define("APART void "+name+"_stages()", body)
	var call code
	call.block("if (threadIdx.x == 0)", copies)
	call.line("%s_stages();", name)
	g.defineOnChain(c, name, "", call)
}

// use names a member of Chain, and gives it a place in the frame.
func (w *preciseWriter) use(member string) string {
	if !slices.Contains(w.members, member) {
		w.members = append(w.members, member)
	}
	return "c." + member
}

func (w *preciseWriter) writeStage() (c code) {
	for _, q := range w.quantities {
		if q.stage == w.stage && q.lastRead >= 0 {
			w.keep(q)
		}
		if q.stage == w.stage && q.manner > byThread {
			c = append(c, w.writeApart(q)...)
		}
	}
	for _, loop := range w.loops(w.stage) {
		c.define(w.head("FOR_CELLS", loop[0].cells), w.writeLoop(loop))
	}
	return c
}

// head starts each loop at another warp.
func (w *preciseWriter) head(macro string, count int) string {
	w.heads++
	return fmt.Sprintf("%s(%d, %d)", macro, count, w.heads%(w.threads/warp))
}

// writeLoop assigns after it has read everything.
func (w *preciseWriter) writeLoop(quantities []*quantity) code {
	var body, assignments code
	for _, q := range quantities {
		w.variables++
		q.variable = fmt.Sprint("v", w.variables)
		body.line("const double %s = %s;", q.variable, w.formula(q))
		if q.lastRead >= 0 {
			body.line("%s[i] = %s;", q.place, q.variable)
		}
		if q.target != nil {
			assignments.line("%s = %s;", w.tensorCell(q.target, "i"), q.variable)
		}
	}
	return append(body, assignments...)
}

// writeApart writes a quantity that has no part in a loop of threads.
func (w *preciseWriter) writeApart(q *quantity) (c code) {
	switch side, cell := q.Form.Rows, w.cellsOf(q.args[0]); q.Op {
	case graph.OpInvertLower:
		c.line("%s precise::invert_column(%s, %d, i, %s);", w.head("FOR_CELLS", side), q.place, side, lambda(cell))
	case graph.OpEigen:
		c.line("precise::eigen(%s, %d, %s, %s);", q.place, side, wideLiteral(graph.LeadingShare), lambda(cell))
	default:
		way, from, to, term := w.fold(q)
		c.line("%s precise::fold_by_warp<%s>(%s + i, %s, %s, %s);", w.head("FOR_CELLS_BY_WARPS", q.cells), way, q.place, from, to, lambda(term))
	}
	return c
}

// keep finds room for a quantity that later stages read.
func (w *preciseWriter) keep(q *quantity) {
	size := q.cells
	if side := q.Form.Rows; q.Op == graph.OpEigen {
		size += 2*side*side + side + 1 // Jacobi's work
	}
	in := &w.far
	if size <= mostNearCells && (w.near.vacancy(size, q.stage) >= 0 || w.near.size+size <= mostNearDoubles) {
		in = &w.near
	}
	q.place = in.take(size, q.stage, q.lastRead)
}

// pool is an array whose rooms are used again once their last reader has passed a barrier.
type pool struct {
	name  string
	size  int
	rooms []room
}

type room struct{ offset, size, lastRead int }

func (p *pool) vacancy(size, stage int) int {
	return slices.IndexFunc(p.rooms, func(r room) bool { return r.size == size && r.lastRead < stage })
}

func (p *pool) take(size, stage, lastRead int) string {
	i := p.vacancy(size, stage)
	if i < 0 {
		i, p.rooms, p.size = len(p.rooms), append(p.rooms, room{offset: p.size, size: size}), p.size+size
	}
	p.rooms[i].lastRead = lastRead
	return fmt.Sprintf("(%s + %d)", p.name, p.rooms[i].offset)
}
