package main

import "slices"

func (h *handler) sumRows() {
	h.sumTerms(func(i int) value { return h.clone(h.acc[i]) }, func(i int, sum value) { h.VADDPS(h.acc[i], sum, sum) })
}

func (h *handler) sumRowsMul() {
	b := h.b()
	h.sumTerms(
		func(i int) value { return h.apply(h.VMULPS, b(i), h.acc[i]) },
		func(i int, sum value) { h.VFMADD231PS(b(i), h.acc[i], sum) },
	)
}

// sumTerms sums a term over the real rows into A. Even and odd rows make separate chains.
func (h *handler) sumTerms(term source, addTerm func(i int, sum value)) {
	parts, done := h.parts(), h.newLabel("summed")
	sums := each(parts, term)
	if h.height > 1 {
		sums = append(sums, each(parts, func(int) value { return h.zero() })...)
	}
	for i := parts; i < len(h.acc); i++ {
		if i%parts == 0 {
			h.CMPQ(rowsLeft, i32(i/parts))
			h.JLE(done)
		}
		addTerm(i, sums[i%len(sums)])
	}
	h.place(done)
	for part, odd := range sums[parts:] {
		h.VADDPS(odd, sums[part], sums[part])
	}
	h.addToTotal(sums[:parts])
}

// addToTotal stores sums in A on the first tile, and adds them to it on later ones.
func (h *handler) addToTotal(sums []value) {
	total := h.locate(stepA, oneVector)
	h.TESTQ(tileStart, tileStart)
	h.unless(h.JZ, func() {
		for part, sum := range sums {
			h.VADDPS(total.Offset(part*h.size()), sum, sum)
		}
	})
	for part, sum := range sums {
		h.VMOVUPS(sum, total.Offset(part*h.size()))
	}
}

func (h *handler) sumLanes() {
	at := h.locate(stepA, scalarPerRow)
	rows := each(h.height, func(row int) value {
		if h.wide() {
			return h.acc[row]
		}
		return h.apply(h.VADDPS, h.acc[2*row], h.acc[2*row+1])
	})
	for four := range slices.Chunk(rows, 4) {
		sums := h.sumFour(four)
		for i := range four {
			sum := h.XMM()
			h.VPERMILPS(u8(i), sums, sum)
			h.VADDSS(at, sum, sum)
			h.VMOVSS(sum, at)
			at = at.Offset(rowSize)
		}
	}
}

// sumFour returns a 128-bit register with the sums of four vectors, or of one.
func (e *emitter) sumFour(xs []value) value {
	if len(xs) == 1 {
		e.reduce(e.VADDPS, xs[0])
		return low128(xs[0])
	}
	pairs := each(2, func(i int) value {
		x, y := xs[2*i], xs[2*i+1]
		return e.apply(e.VADDPS, e.apply(e.VUNPCKLPS, y, x), e.apply(e.VUNPCKHPS, y, x))
	})
	sums := e.apply(e.VADDPS, e.apply(e.VUNPCKLPD, pairs[1], pairs[0]), e.apply(e.VUNPCKHPD, pairs[1], pairs[0]))
	upper := e.vector()
	if e.wide() {
		e.VEXTRACTF64X4(u8(1), sums, low256(upper))
		e.VADDPS(low256(upper), low256(sums), low256(sums))
		e.VEXTRACTF32X4(u8(1), low256(sums), low128(upper))
	} else {
		e.VEXTRACTF128(u8(1), sums, low128(upper))
	}
	e.VADDPS(low128(upper), low128(sums), low128(sums))
	return low128(sums)
}
