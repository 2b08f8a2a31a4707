package main

import "github.com/mmcloughlin/avo/reg"

// gathering holds what the ways of running Gather share. Its step has the group size in B.
type gathering struct {
	*handler
	source            mem
	parents           []value // for each part of a row
	groups, groupSize reg.Register
}

func (h *handler) gatherParents() {
	g := gathering{handler: h, source: h.locate(stepA, vectorPerRow)}
	indices := mem{Base: h.integer(frame.Offset(frameParents))}
	g.parents = each(h.parts(), func(part int) value { return h.clone(indices.Offset(part * h.size())) })
	g.groups, g.groupSize = h.integer(frame.Offset(frameGroups)), h.integer(step.Offset(stepB))

	done, permuteLimit := h.newLabel("gathered"), 2
	if h.wide() {
		permuteLimit = 8
		h.CMPQ(g.groups, i32(2))
		h.unless(h.JNE, func() { g.permutePair(); h.JMP(done) })
	}
	h.CMPQ(g.groups, i32(permuteLimit))
	h.unless(h.JG, func() { g.permuteEach(done) })
	g.byIndex()
	h.place(done)
}

func (g gathering) permutePair() {
	for row, x := range g.acc {
		g.VMOVUPS(g.source.Offset(row*rowSize), x)
		g.VPERMT2PS(g.source.Offset(row*rowSize).Idx(g.groupSize, 1), g.parents[0], x)
	}
}

// permuteEach permutes every vector of the source in turn. Each overwrites the lanes whose parents
// are not in an earlier one.
func (g gathering) permuteEach(done label) {
	for i, x := range g.acc {
		g.VPERMPS(g.source.Offset(i/g.parts()*rowSize), g.parents[i%g.parts()], x)
	}
	passed := g.clone(g.bits(uint32(g.width - 1)))
	top := g.newLabel("group")
	g.place(top)
	if !g.wide() {
		g.overwrite(g.source.Offset(g.size()), passed)
	}
	g.DECQ(g.groups)
	g.JZ(done)
	g.ADDQ(g.groupSize, g.source.Base)
	g.overwrite(g.source, passed)
	g.JMP(top)
}

func (g gathering) overwrite(source mem, passed value) {
	for part, parents := range g.parents {
		later := g.exceeds(parents, passed)
		for row := range g.height {
			from, x := source.Offset(row*rowSize), g.acc[row*g.parts()+part]
			if g.wide() {
				g.VPERMPS(from, parents, later, x)
			} else {
				g.replace(later, g.apply(g.VPERMPS, from, parents), x)
			}
		}
	}
	g.VPADDD(g.bits(uint32(g.width)), passed, passed)
}

func (g gathering) byIndex() {
	g.SHRQ(u8(2), g.groupSize)
	floats := g.spread(g.groupSize)
	for part, parents := range g.parents {
		index := g.apply(g.VPMULLD, floats, g.apply(g.VPSRLD, u8(4), parents))
		g.VPADDD(g.apply(g.VANDPS, g.bits(lanes-1), parents), index, index)
		for row := range g.height {
			g.VMOVUPS(g.gather(g.source.Offset(row*rowSize), index), g.acc[row*g.parts()+part])
		}
	}
}
