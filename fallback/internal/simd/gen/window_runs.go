package main

import "github.com/mmcloughlin/avo/reg"

func (e *emitter) eliminateWindow() {
	e.eachStep("eliminateWindow", -1, func(w *window) {
		w.addSites()
		w.eachMember(func() {
			w.densifyFactors()
			w.condition()
			w.addRankTwo()
		})
	})
}

func (w *window) addSites() {
	add := func(x value, cell reg.Register, at func(j reg.Register) mem) {
		j := w.registerOf(cell)
		unit := w.clone(w.around(windowUnit, cell, j))
		to := at(j)
		w.VMOVUPD(w.plusTimes(to, x, unit), to)
	}
	w.eachItem(w.field(windowCurvatures), pairSize, func(pair mem) {
		x, a, b := w.everywhere(w.get(curvature, pair)), w.cell(pair.Offset(placeField)), w.cell(pair.Offset(placeField+wordSize))
		add(x, b, func(j reg.Register) mem { return w.entry(a, j) })
		w.CMPQ(a, b)
		w.unless(w.JE, func() { add(x, a, func(j reg.Register) mem { return w.entry(b, j) }) })
	})
	w.eachItem(w.field(windowSlopes), termSize, func(term mem) {
		add(w.everywhere(w.get(slope, term)), w.cell(term.Offset(placeField)), func(j reg.Register) mem { return w.at(windowLinear, j) })
	})
}

func (w *window) zeros(n int) []value { return each(n, func(int) value { return w.zero() }) }

func (w *window) loadTile(from mem, n int) []value {
	return each(n, func(i int) value { return w.clone(from.Offset(i * w.size())) })
}

func (w *window) storeTile(tile []value, to mem) {
	for i, x := range tile {
		w.VMOVUPD(x, to.Offset(i*w.size()))
	}
}

// densifyFactors sets the first vector to f.
func (w *window) densifyFactors() {
	w.eachTile(func(j reg.Register, n int) {
		f := w.zeros(n)
		w.eachItem(w.member.Offset(memberFactors), termSize, func(term mem) {
			x, unit := w.everywhere(w.get(factor, term)), w.around(windowUnit, w.cell(term.Offset(placeField)), j)
			for i, sum := range f {
				w.VFMADD231PD(unit.Offset(i*w.size()), x, sum)
			}
		})
		w.storeTile(f, w.at(windowFirst, j))
	})
}

// condition saves the member's law, moves c from its row of Ω to the second vector, and updates ω.
func (w *window) condition() {
	s, r, u := w.getOwn(scale), w.getOwn(offset), w.scalar(w.at(windowLinear, w.q))
	// VMAXPD passes on a NaN in this order.
	p, one := w.binary(w.VMAXPD, w.double(0, s), w.scalar(w.entry(w.q, w.q))), w.double(1, s)
	variance, k := saveLaw(w, s, r, p, u, one)

	r, u, p, variance, k = w.everywhere(r), w.everywhere(u), w.everywhere(p), w.everywhere(variance), w.everywhere(k)
	w.eachVector(func(j reg.Register) {
		f, own := w.clone(w.at(windowFirst, j)), w.entry(w.q, j)
		c := w.withoutOwn(own, j)
		w.VMOVUPD(w.zero(), own)
		w.VMOVUPD(c, w.at(windowSecond, j))
		drag, gain := w.times(k, w.plusTimes(c, p, f)), w.times(k, w.minusTimes(f, variance, c))
		w.VMOVUPD(drag, w.drag().Idx(j, doubleSize))
		w.VMOVUPD(gain, w.gain().Idx(j, doubleSize))
		linear := w.at(windowLinear, j)
		w.VMOVUPD(w.minusTimes(w.plusTimes(w.withoutOwn(linear, j), u, gain), r, drag), linear)
	})
}

// addRankTwo clears the member's column of Ω, and adds f Aᵀ + c Bᵀ.
func (w *window) addRankTwo() {
	w.eachTile(func(j reg.Register, n int) {
		drag, gain := w.loadTile(w.drag().Idx(j, doubleSize), n), w.loadTile(w.gain().Idx(j, doubleSize), n)
		others, fs, cs := w.loadTile(w.around(windowOthers, w.q, j), n), w.slice(windowFirst), w.slice(windowSecond)
		w.eachRow(j, func(i reg.Register, row mem) {
			f, c := w.everywhere(fs.Idx(i, doubleSize)), w.everywhere(cs.Idx(i, doubleSize))
			for v := range n {
				x := w.binary(w.VANDPD, others[v], row.Offset(v*w.size()))
				w.VFMADD231PD(f, drag[v], x)
				w.VFMADD231PD(c, gain[v], x)
				w.VMOVUPD(x, row.Offset(v*w.size()))
			}
		})
	})
}

func (w *window) dots(x, y int) (withDrag, withGain value) {
	sums, gain := w.zeros(2), w.gain()
	w.eachVector(func(j reg.Register) {
		w.VFMADD231PD(w.drag().Idx(j, doubleSize), w.clone(w.at(x, j)), sums[0])
		w.VFMADD231PD(gain.Idx(j, doubleSize), w.clone(w.at(y, j)), sums[1])
	})
	return w.total(sums[0]), w.total(sums[1])
}

func (e *emitter) colourWindow() {
	e.eachStep("colourWindow", 1, func(w *window) {
		w.eachMember(func() {
			colourMember(w, func(y value) {
				j := w.registerOf(w.q)
				w.putOwn(w.at(windowHeld, j), j, y)
			})
		})
	})
}

func (e *emitter) pullWindowNormals() {
	e.eachStep("pullWindowNormals", -1, func(w *window) {
		w.eachMember(func() {
			s, direct := w.getOwn(scale), w.getOwn(byInnovation)
			byY := e.plus(w.getOwn(byDeviation), w.scalar(w.at(windowHeld, w.q)))
			ofDrag, ofGain, gain := e.everywhere(e.times(s, direct)), e.everywhere(byY), w.gain()
			w.eachVector(func(j reg.Register) {
				held := w.at(windowHeld, j)
				e.VMOVUPD(e.plusTimes(e.minusTimes(w.withoutOwn(held, j), ofDrag, w.drag().Idx(j, doubleSize)), ofGain, gain.Idx(j, doubleSize)), held)
			})
			saveAdjoints(w, s, direct, byY)
		})
	})
}

func (e *emitter) pullWindowInputs() {
	e.eachStep("pullWindowInputs", 1, func(w *window) {
		w.eachMember(func() {
			w.multiply()
			x := pullMember(w)
			w.eachItem(w.member.Offset(memberFactors), termSize, func(term mem) {
				j := w.cell(term.Offset(placeField))
				w.set(byFactor, term, x.byFactor(func(vector int) value { return w.scalar(w.at(vector, j)) }))
			})
			x.setAdjoints()

			j := w.registerOf(w.q)
			w.setRowAndColumn(j, x.byV)
			w.putOwn(w.entry(w.q, j), j, x.diagonal())
			w.putOwn(w.at(windowLinear, j), j, x.linear())
			w.putOwn(w.at(windowHeld, j), j, x.y)
		})
		w.pullSites()
	})
}

// multiply sets the first vector to M A, and the second to M B.
func (w *window) multiply() {
	w.eachTile(func(j reg.Register, n int) {
		timesDrag, timesGain, gains := w.zeros(n), w.zeros(n), w.gain()
		w.eachRow(j, func(i reg.Register, row mem) {
			drag, gain := w.everywhere(w.drag().Idx(i, doubleSize)), w.everywhere(gains.Idx(i, doubleSize))
			for v, x := range w.loadTile(row, n) {
				w.VFMADD231PD(x, drag, timesDrag[v])
				w.VFMADD231PD(x, gain, timesGain[v])
			}
		})
		w.storeTile(timesDrag, w.at(windowFirst, j))
		w.storeTile(timesGain, w.at(windowSecond, j))
	})
}

// setRowAndColumn sets the member's part of M, but for the diagonal. Its column is in the registers from the cell own.
func (w *window) setRowAndColumn(own reg.Register, byV value) {
	half := w.half(byV)
	ofHeld, ofLinear := w.everywhere(w.times(half, byV)), w.everywhere(w.times(half, w.kept(savedB)))
	w.eachVector(func(j reg.Register) {
		rest := w.plusTimes(w.times(ofHeld, w.at(windowHeld, j)), ofLinear, w.at(windowLinear, j))
		row := w.minus(w.clone(w.at(windowSecond, j)), rest)
		w.VMOVUPD(row, w.at(windowSecond, j))
		w.VMOVUPD(row, w.entry(w.q, j))
	})
	unit, others, values := w.clone(w.around(windowUnit, w.q, own)), w.clone(w.around(windowOthers, w.q, own)), w.slice(windowSecond)
	w.eachRow(own, func(i reg.Register, row mem) {
		x := w.binary(w.VANDPD, others, row)
		w.VFMADD231PD(unit, w.everywhere(values.Idx(i, doubleSize)), x)
		w.VMOVUPD(x, row)
	})
}

func (w *window) pullSites() {
	w.eachItem(w.field(windowCurvatures), pairSize, func(pair mem) {
		a, b := w.cell(pair.Offset(placeField)), w.cell(pair.Offset(placeField+wordSize))
		x := w.scalar(w.entry(a, b))
		w.CMPQ(a, b)
		w.unless(w.JE, func() { w.VADDPD(x, x, x) })
		w.set(byCurvature, pair, x)
	})
	w.eachItem(w.field(windowSlopes), termSize, func(term mem) {
		w.set(bySlope, term, w.scalar(w.at(windowLinear, w.cell(term.Offset(placeField)))))
	})
}
