package kernels

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// rows is what the teams of a function share out: the loop's variable, the particle, and the loop's end.
type rows struct {
	index, particle string
	count           int
	// acrossBlocks says that all the chain's blocks share them. Otherwise each block takes them all, at steps of its own.
	acrossBlocks bool
}

func overParticles(count int, acrossBlocks bool) rows { return rows{"n", "n", count, acrossBlocks} }
func overSteps(count int) rows                        { return rows{"t", "0", count, true} }

// function writes the body of one device function.
type function struct {
	*generator
	*schedule
	rows
	sharing
	declarations code
	variables    int
	// buffers holds the published values, and stored says where later stages find the kept ones.
	buffers map[*graph.Node]buffer
	stored  map[*graph.Node]string
	// sliceSums holds each slice's share of a sum over components.
	sliceSums map[*graph.Node]buffer
	// The floats that the buffers take so far.
	usedShared, usedScratch int
	// Whether the function's teams meet, and whether the current phase reads parents and loops over parts.
	meets, readsParents, takesParts bool
}

// buffer is a Buffer of tensor.cu, with the current row in it.
type buffer struct{ name, row string }

// evaluate writes code that computes and stores the outputs, for every row.
func (g *generator) evaluate(over rows, outputs []output) (code, sharing) {
	roots := g.lower(outputs)
	shared := g.share(over, widest(g.Sizes, roots))
	f := &function{
		generator: g, schedule: newSchedule(outputs, roots, shared.sliced()), rows: over, sharing: shared,
		buffers: map[*graph.Node]buffer{}, sliceSums: map[*graph.Node]buffer{}, stored: map[*graph.Node]string{},
	}
	if len(outputs) > 0 {
		f.declarations.line("using Team = Teams<%d>;", f.team)
	}
	var body code
	for phase := range f.phases() {
		if phase > 0 {
			body = append(body, f.endPhase(phase-1)...)
		}
		work := f.writePhase(phase)
		body.block(f.loopOverRows(), work)
	}
	if f.meets {
		f.declarations.line("const unsigned mask = Team::mask(%d);", over.count)
	}
	g.sharedFloats, g.scratchFloats = max(g.sharedFloats, f.usedShared), max(g.scratchFloats, f.usedScratch)
	return append(f.declarations, body...), shared
}

// loopOverRows heads the phase just written.
func (f *function) loopOverRows() string {
	switch {
	case f.sliced() && f.takesParts:
		return fmt.Sprintf("FOR_SLICES(%s, %d, %d)", f.index, f.count, f.slices)
	case f.sliced():
		return fmt.Sprintf("FOR_SLICES(%s, %d, 1)", f.index, f.count)
	case f.acrossBlocks:
		return fmt.Sprintf("FOR_CHAIN_ROWS(%s, %d)", f.index, f.count)
	}
	return fmt.Sprintf("FOR_ROWS(%s, %d)", f.index, f.count)
}

func (f *function) loopOverParts(components int) string {
	if f.takesParts = true; f.sliced() {
		return fmt.Sprintf("FOR_SLICE_PARTS(d, %d, %d)", components, f.turns)
	}
	return fmt.Sprintf("FOR_PARTS(k, d, %d)", components)
}

func (f *function) writePhase(phase int) (body code) {
	f.readsParents, f.takesParts = false, false
	for _, at := range f.moments() {
		if at.phase == phase {
			body = append(body, f.writeStage(f.stages[at])...)
		}
	}
	if len(f.buffers) > 0 && !f.sliced() {
		body.line("%s  // before the next row takes the buffers", f.meet())
	}
	if f.readsParents {
		body = slices.Insert(body, 0, "const int parent = (int)slots.parent[n];")
	}
	return body
}

// endPhase has all who share the rows meet, and makes the phase's sums over particles.
func (f *function) endPhase(phase int) code {
	meeting := "__syncthreads();"
	if f.acrossBlocks {
		meeting = barrier
	}
	c := code{meeting}
	for _, n := range f.particleSums[phase] {
		c.line("sum_particles(%s);", f.buffers[n].name)
	}
	if len(c) > 1 {
		c = append(c, meeting)
	}
	return c
}

func (f *function) meet() string {
	f.meets = true
	return "__syncwarp(mask);"
}

func (f *function) newName(prefix string) string {
	f.variables++
	return fmt.Sprint(prefix, f.variables)
}

// outlivesTeam reports whether a value is still needed after its team has moved on to other rows, or by other blocks.
func (f *function) outlivesTeam(n *graph.Node) bool {
	return f.sliced() || f.lasting[n] && (f.acrossBlocks || f.count > f.teams())
}

func (f *function) teams() int { return f.threads / f.team }

// components is the length of n as a vector, which for a scalar is D.
func (f *function) components(n *graph.Node) int {
	if isVector(n) {
		return f.Components(n.Width)
	}
	return f.Dim
}

// newBuffer finds room for a value: a row for each team, or for each of the function's if it outlives its team.
// One more row follows the others, for their sum.
func (f *function) newBuffer(n *graph.Node, components int) buffer {
	count, index, outlives := min(f.teams(), f.count), "Team::index()", f.outlivesTeam(n)
	if outlives {
		count, index = f.count, f.index
	}
	pitch, name := f.bufferPitch(components), f.newName("buffer")
	var start string
	switch floats := (count + 1) * pitch; {
	case f.usedShared+floats <= maxSharedFloats && (!outlives || !f.acrossBlocks):
		start = fmt.Sprint("shared_rows + ", f.usedShared)
		f.usedShared += floats
	case f.acrossBlocks:
		if !outlives {
			count, index = min(f.teams()*f.mostBlocks(), f.count), "Team::place()"
		}
		start = fmt.Sprint("c.scratch + ", f.usedScratch)
		f.usedScratch += (count + 1) * pitch
	default:
		start = fmt.Sprintf("c.scratch + %d + chain_block() * (Offset)%d", f.usedScratch, floats)
		f.usedScratch += f.particleBlocks * floats
	}
	f.declarations.line("const Buffer<%d> %s{%s};", pitch, name, start)
	return buffer{name, fmt.Sprintf("%s[%s]", name, index)}
}

// newStorage finds room for a kept value, in registers if they can hold it.
func (f *function) newStorage(n *graph.Node) string {
	parts := divideUp(f.components(n), f.width*f.team)
	switch {
	case isVector(n) && (f.outlivesTeam(n) || parts > heldParts):
		return fmt.Sprintf("part(%s, d)", f.newBuffer(n, f.components(n)).row)
	case f.outlivesTeam(n):
		return f.newBuffer(n, f.team).row + "[Team::lane()]"
	}
	name := f.newName("held")
	if !isVector(n) {
		f.declarations.line("float %s = 0.0f;", name)
		return name
	}
	f.declarations.line("Part %s[%d] = {};", name, parts)
	return name + "[k]"
}
