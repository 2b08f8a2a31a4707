package kernels

import (
	"fmt"
	"slices"

	"github.com/gpmala/gpmala/internal/graph"
)

// rows is what the teams of a function share out: the loop's variable, its end, and the particle.
type rows struct{ index, count, particle string }

var (
	overParticles = rows{"n", "PARTICLES", "n"}
	overSteps     = rows{"t", "STEPS", "0"}
	overOneStep   = rows{"t", "1", "0"}
)

// function writes the body of one device function.
type function struct {
	*generator
	*schedule
	rows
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
	f := &function{
		generator: g, schedule: newSchedule(outputs), rows: over,
		buffers: map[*graph.Node]buffer{}, stored: map[*graph.Node]string{},
	}
	var body code
	for phase := range len(f.particleSums) + 1 {
		body.block(fmt.Sprintf("FOR_ROWS(%s, %s)", over.index, over.count), f.writePhase(phase))
		body = append(body, f.sumParticles(phase)...)
	}
	if f.meets {
		f.declarations.line("const unsigned mask = team_mask(%s);", over.count)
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
func (f *function) outlivesTeam(n *graph.Node) bool { return f.lasting[n] && !f.oneRound() }

// newBuffer finds room for a value. One more row follows the others, for their sum.
func (f *function) newBuffer(n *graph.Node) buffer {
	count, index := f.teams(), "team()"
	if f.outlivesTeam(n) {
		count, index = f.Particles, "n"
	}
	floats, name := (count+1)*f.bufferPitch(), f.newName("buffer")
	pool, used := "shared_rows", &f.usedShared
	if f.usedShared+floats > maxSharedFloats {
		pool, used = "c.scratch", &f.usedScratch
	}
	f.declarations.line("const Buffer %s{%s + %d};", name, pool, *used)
	*used += floats
	return buffer{name, fmt.Sprintf("%s[%s]", name, index)}
}

// newStorage finds room for a kept value, in registers if they can hold it.
func (f *function) newStorage(n *graph.Node) string {
	switch {
	case isVector(n) && (f.outlivesTeam(n) || f.parts > heldParts):
		return fmt.Sprintf("part(%s, d)", f.newBuffer(n).row)
	case f.outlivesTeam(n):
		return f.newBuffer(n).row + "[lane()]"
	}
	name := f.newName("held")
	if !isVector(n) {
		f.declarations.line("float %s = 0.0f;", name)
		return name
	}
	f.declarations.line("Part %s[PARTS] = {};", name)
	return name + "[k]"
}
