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
}

func overParticles(count int) rows { return rows{"n", "n", count} }
func overSteps(count int) rows     { return rows{"t", "0", count} }

// function writes the body of one device function.
type function struct {
	*generator
	*schedule
	rows
	team         int // lanes for each row
	declarations code
	variables    int
	// buffers holds the published values, and stored says where later stages find the kept ones.
	buffers map[*graph.Node]buffer
	stored  map[*graph.Node]string
	// The floats that the buffers take so far.
	usedShared, usedScratch int
	// Whether the function's teams meet, and whether the current phase reads parents.
	meets, readsParents bool
}

// buffer is a Buffer of tensor.cu, with the current row in it.
type buffer struct{ name, row string }

// evaluate writes code that computes and stores the outputs, for every row.
func (g *generator) evaluate(over rows, outputs []output) code {
	roots := g.lower(outputs)
	f := &function{
		generator: g, schedule: newSchedule(outputs, roots), rows: over, team: g.teamFor(widest(g.Sizes, roots)),
		buffers: map[*graph.Node]buffer{}, stored: map[*graph.Node]string{},
	}
	if len(outputs) > 0 {
		f.declarations.line("using Team = Teams<%d>;", f.team)
	}
	var body code
	for phase := range len(f.particleSums) + 1 {
		body.block(fmt.Sprintf("FOR_ROWS(%s, %d)", over.index, over.count), f.writePhase(phase))
		body = append(body, f.sumParticles(phase)...)
	}
	if f.meets {
		f.declarations.line("const unsigned mask = Team::mask(%d);", over.count)
	}
	g.sharedFloats, g.scratchFloats = max(g.sharedFloats, f.usedShared), max(g.scratchFloats, f.usedScratch)
	return append(f.declarations, body...)
}

func (f *function) writePhase(phase int) (body code) {
	f.readsParents = false
	for _, at := range f.moments() {
		if at.phase == phase {
			body = append(body, f.writeStage(f.stages[at])...)
		}
	}
	if len(f.buffers) > 0 {
		body.line("%s  // before the next row takes the buffers", f.meet())
	}
	if f.readsParents {
		body = slices.Insert(body, 0, "const int parent = (int)slots.parent[n];")
	}
	return body
}

func (f *function) sumParticles(phase int) (c code) {
	for _, n := range f.particleSums[phase] {
		c.line("sum_particles(%s);", f.buffers[n].name)
	}
	if len(c) == 0 {
		return nil
	}
	return slices.Concat(code{"__syncthreads();"}, c, code{"__syncthreads();"})
}

func (f *function) meet() string {
	f.meets = true
	return "__syncwarp(mask);"
}

func (f *function) newName(prefix string) string {
	f.variables++
	return fmt.Sprint(prefix, f.variables)
}

// outlivesTeam reports whether a value is still needed after its team has moved on to other particles.
func (f *function) outlivesTeam(n *graph.Node) bool { return f.lasting[n] && f.count > f.teams() }

func (f *function) teams() int { return f.threads / f.team }

// components is the length of n as a vector, which for a scalar is D.
func (f *function) components(n *graph.Node) int {
	if isVector(n) {
		return f.Components(n.Width)
	}
	return f.Dim
}

// newBuffer finds room for a value. One more row follows the others, for their sum.
func (f *function) newBuffer(n *graph.Node, components int) buffer {
	count, index := min(f.teams(), f.count), "Team::index()"
	if f.outlivesTeam(n) {
		count, index = f.Particles, "n"
	}
	pitch := f.bufferPitch(components)
	floats, name := (count+1)*pitch, f.newName("buffer")
	pool, used := "shared_rows", &f.usedShared
	if f.usedShared+floats > maxSharedFloats {
		pool, used = "c.scratch", &f.usedScratch
	}
	f.declarations.line("const Buffer<%d> %s{%s + %d};", pitch, name, pool, *used)
	*used += floats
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
