package main

import "slices"

// neonOperations has the body of each of operations, by name.
var neonOperations = map[string]func(h *neonHandler){
	"load":       (*neonHandler).loadA,
	"store":      (*neonHandler).storeA,
	"add":        func(h *neonHandler) { h.withA(func(x, a value) { h.singles.into("fadd", x, x, a) }) },
	"sub":        func(h *neonHandler) { h.withA(func(x, a value) { h.singles.into("fsub", x, x, a) }) },
	"subFrom":    func(h *neonHandler) { h.withA(func(x, a value) { h.singles.into("fsub", x, a, x) }) },
	"mul":        func(h *neonHandler) { h.withA(func(x, a value) { h.singles.into("fmul", x, x, a) }) },
	"div":        func(h *neonHandler) { h.withA(func(x, a value) { h.singles.into("fdiv", x, x, a) }) },
	"divInto":    func(h *neonHandler) { h.withA(func(x, a value) { h.singles.into("fdiv", x, a, x) }) },
	"min":        func(h *neonHandler) { h.withA(h.lesser) },
	"max":        func(h *neonHandler) { h.withA(h.greater) },
	"clamp":      (*neonHandler).clamp,
	"mulAdd":     func(h *neonHandler) { h.withBoth(func(x, a, b value) { h.move(x, h.singles.plusTimes(b, x, a)) }) },
	"addMul":     func(h *neonHandler) { h.withBoth(func(x, a, b value) { h.singles.into("fmla", x, a, b) }) },
	"subMul":     func(h *neonHandler) { h.withBoth(func(x, a, b value) { h.singles.into("fmls", x, a, b) }) },
	"square":     func(h *neonHandler) { h.unary(func(x value) { h.singles.into("fmul", x, x, x) }) },
	"neg":        func(h *neonHandler) { h.unary(func(x value) { h.singles.into("fneg", x, x) }) },
	"abs":        func(h *neonHandler) { h.unary(func(x value) { h.singles.into("fabs", x, x) }) },
	"sqrt":       func(h *neonHandler) { h.unary(func(x value) { h.singles.into("fsqrt", x, x) }) },
	"exp":        func(h *neonHandler) { h.byRows(h.exp) },
	"log":        func(h *neonHandler) { h.byRows(h.log) },
	"positive":   (*neonHandler).positive,
	"keep":       (*neonHandler).keepWhere,
	"replace":    (*neonHandler).replaceWhere,
	"gather":     (*neonHandler).gatherParents,
	"sumRows":    (*neonHandler).sumRows,
	"sumRowsMul": (*neonHandler).sumRowsMul,
	"sumLanes":   (*neonHandler).sumLanes,
	"prefetch":   (*neonHandler).prefetch,
	"nextTile":   (*neonHandler).nextTile,
	"stop":       func(h *neonHandler) { h.emit("RET") },
}

func (h *neonHandler) prefetch() {
	at := h.locate(stepA, h.formA)
	for row := range h.height {
		h.emit("PRFM %d(%v), PLDL1KEEP", row*rowSize, at)
	}
}

func (h *neonHandler) unary(f func(x value)) {
	for _, x := range h.acc {
		f(x)
	}
}

func (h *neonHandler) withA(f func(x, a value)) {
	a := h.a()
	for i, x := range h.acc {
		f(x, a(i))
	}
}

func (h *neonHandler) withBoth(f func(x, a, b value)) {
	a, b := h.a(), h.b()
	for i, x := range h.acc {
		f(x, a(i), b(i))
	}
}

func (h *neonHandler) byRows(f func(row []value)) {
	for row := range slices.Chunk(h.acc, neonParts) {
		f(row)
	}
}

func (h *neonHandler) loadA() {
	if h.formA == vectorPerRow {
		h.loadInto(h.acc, h.locate(stepA, h.formA), 0)
	} else {
		h.withA(h.move)
	}
}

func (h *neonHandler) storeA() {
	values := h.acc
	if h.formA == oneVector {
		values = values[:neonParts]
	}
	h.store(h.locate(stepA, h.formA), 0, values...)
}

// lesser and greater set x to a if either is NaN, which fmin and fmax do not.
func (n *neon) lesser(x, a value)  { n.replaceUnless(x, a, n.singles.apply("fcmgt", a, x)) }
func (n *neon) greater(x, a value) { n.replaceUnless(x, a, n.singles.apply("fcmgt", x, a)) }

func (h *neonHandler) clamp() {
	negate := once(func(bound value) value { return h.singles.apply("fneg", bound) })
	h.withA(func(x, bound value) {
		h.greater(x, negate(bound))
		h.lesser(x, bound)
	})
}

func (h *neonHandler) positive() {
	zero, one := h.zero(), h.float(1)
	h.unary(func(x value) { h.bitwise().into("and", x, h.singles.apply("fcmgt", x, zero), one) })
}

func (h *neonHandler) zeroTest() func(value) value {
	zero := h.zero()
	return once(func(a value) value { return h.singles.apply("fcmeq", a, zero) })
}

func (h *neonHandler) keepWhere() {
	isZero := h.zeroTest()
	h.withA(func(x, a value) { h.bitwise().into("bic", x, x, isZero(a)) })
}

func (h *neonHandler) replaceWhere() {
	isZero := h.zeroTest()
	h.withBoth(func(x, a, b value) { h.replaceUnless(x, b, isZero(a)) })
}

// gatherParents has the group size in B.
func (h *neonHandler) gatherParents() {
	const lookUpLimit = 2
	from, parents := h.locate(stepA, vectorPerRow), h.word(neonFrame, frameParents)
	groups, groupSize := h.word(neonFrame, frameGroups), h.word(neonStep, stepB)
	h.emit("CMP $%d, %v", lookUpLimit, groups)
	h.either("BGT", func() { h.loadLanes(from, parents, groupSize) }, func() {
		// The bytes of a parent are 4·parent + 0, 1, 2 and 3.
		first, scale := h.bits(0x03020100), h.bits(0x04040404)
		indices := h.load(parents, 0, neonParts)
		for i, x := range indices {
			indices[i] = h.singles.into("mla", h.clone(first), x, scale)
		}
		h.lookUp("VTBL", from, indices)
		h.unless(func() {
			h.emit("ADD %v, %v", groupSize, from)
			h.lookUp("VTBX", from, h.bitwise().all("sub", indices, h.bits(rowSize*0x01010101)))
		}, "BNE")
	})
}

// lookUp picks bytes from each row of a group. VTBX keeps those whose index is beyond the row.
func (h *neonHandler) lookUp(instruction string, from value, indices []value) {
	t := each(neonParts, func(i int) value { return fixedVector(vectorRegisters - neonParts + i) })
	for i, x := range h.acc {
		if i%neonParts == 0 {
			h.loadInto(t, from, i*neonSize)
		}
		h.emit(instruction+" V%d.B16, [V%d.B16, V%d.B16, V%d.B16, V%d.B16], V%d.B16", indices[i%neonParts], t[0], t[1], t[2], t[3], x)
	}
}

func (h *neonHandler) loadLanes(from, parents, groupSize value) {
	stride := h.number(rowSize)
	for lane := range lanes {
		parent := h.integer("MOVWU %d(%v)", lane*indexSize, parents)
		at := h.integer("MADD %v, %v, %v", h.integer("LSR $4, %v", parent), from, groupSize)
		h.emit("ADD %v<<2, %v", h.integer("AND $%d, %v", lanes-1, parent), at)
		for row := range h.height {
			h.emit("VLD1.P (%v)(%v), V%d.S[%d]", at, stride, h.acc[row*neonParts+lane/neonWidth], lane%neonWidth)
		}
	}
}

func (h *neonHandler) sumRows() {
	h.sumTerms(func(i int, sum value) { h.singles.into("fadd", sum, sum, h.acc[i]) })
}

func (h *neonHandler) sumRowsMul() {
	b := h.b()
	h.sumTerms(func(i int, sum value) { h.singles.into("fmla", sum, h.acc[i], b(i)) })
}

// sumTerms sums a term over the real rows. It stores that in A on the first tile, and adds it on later ones.
func (h *neonHandler) sumTerms(addTerm func(i int, sum value)) {
	sums, done := h.zeros(neonParts), h.newLabel("summed")
	for i := range h.acc {
		if i > 0 && i%neonParts == 0 {
			h.emit("CMP $%d, %v", i/neonParts, neonRowsLeft)
			h.emit("BLE " + done)
		}
		addTerm(i, sums[i%neonParts])
	}
	h.emit(done + ":")
	total := h.locate(stepA, oneVector)
	h.unless(func() {
		for part, x := range h.load(total, 0, neonParts) {
			h.singles.into("fadd", sums[part], sums[part], x)
		}
	}, "CBZ %v,", neonTileStart)
	h.store(total, 0, sums...)
}

func (h *neonHandler) sumLanes() {
	f, at, offset := h.singles, h.locate(stepA, scalarPerRow), 0
	h.byRows(func(row []value) {
		sum := f.plus(f.plus(row[0], row[1]), f.plus(row[2], row[3]))
		f.into("faddp", sum, sum, sum)
		f.into("faddp", sum, sum, sum)
		h.emit("FMOVS F%d, %d(%v)", f.plus(sum, h.read("FMOVS %d(%v)", offset, at)), offset, at)
		offset += rowSize
	})
}
