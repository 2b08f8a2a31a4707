package main

func (n *neon) eliminateWindow() {
	n.eachStep("eliminateWindow", -1, func(w *neonWindow) {
		w.addSites()
		w.eachMember(func() {
			w.densifyFactors()
			w.condition()
			w.addRankTwo()
		})
	})
}

func (w *neonWindow) addSites() {
	w.eachItem(w.fields, windowCurvatures, pairSize, func(pair value) {
		x, a, b := w.get(curvature, pair), w.cell(pair, placeField), w.cell(pair, placeField+wordSize)
		w.add(w.matrixRow(a), b, x)
		w.emit("CMP %v, %v", a, b)
		w.unless(func() { w.add(w.matrixRow(b), a, x) }, "BEQ")
	})
	w.eachItem(w.fields, windowSlopes, termSize, func(term value) {
		w.add(w.field(windowLinear), w.cell(term, placeField), w.get(slope, term))
	})
}

// densifyFactors sets the first vector to f.
func (w *neonWindow) densifyFactors() {
	first, zero := w.field(windowFirst), w.zero()
	next := w.cursor(first)
	w.eachPair(func() { w.storeNext(next, zero, zero) })
	w.eachItem(w.member, memberFactors, termSize, func(term value) { w.add(first, w.cell(term, placeField), w.get(factor, term)) })
}

// condition saves the member's law, moves c from its row of Ω to the second vector, clears its column, and updates ω.
func (w *neonWindow) condition() {
	own, linear, zero, one := w.matrixRow(w.q), w.field(windowLinear), w.zero(), w.double(1)
	s, r, u, p := w.getOwn(scale), w.getOwn(offset), w.take(linear), w.apply("fmax", w.at(own, w.q), zero)
	w.eachInColumn(func(cell value) { w.emit("MOVD ZR, (%v)", cell) })
	variance, k := saveLaw(w, s, r, p, u, one)

	first, second := w.field(windowFirst), w.field(windowSecond)
	drags, gains := w.dragAndGain()
	w.eachPair(func() {
		f, c := w.loadNext(first, 2), w.load(own, 0, 2)
		w.storeNext(own, zero, zero)
		w.storeNext(second, c...)
		drag := each(len(c), func(i int) value { return w.clone(c[i]) })
		w.addScaled(drag, p, f)
		w.subtractScaled(f, variance, c)
		drag, gain, sums := w.scaled(k, drag), w.scaled(k, f), w.load(linear, 0, 2)
		w.storeNext(drags, drag...)
		w.storeNext(gains, gain...)
		w.addScaled(sums, u, gain)
		w.subtractScaled(sums, r, drag)
		w.storeNext(linear, sums...)
	})
}

// addRankTwo adds f Aᵀ + c Bᵀ to Ω.
func (w *neonWindow) addRankTwo() {
	drags, gains := w.dragAndGain()
	w.eachTile(func(at value, vectors int) {
		drag, gain, fs, cs := w.loadNext(drags, vectors), w.loadNext(gains, vectors), w.field(windowFirst), w.field(windowSecond)
		w.eachRow(at, func(row value) {
			xs := w.load(row, 0, vectors)
			w.addScaled(xs, w.next(fs), drag)
			w.addScaled(xs, w.next(cs), gain)
			w.store(row, 0, xs...)
		})
	})
}

func (w *neonWindow) dots(x, y int) (withDrag, withGain value) {
	d, sums, xs, ys := w.doubles, w.zeros(2), w.field(x), value(nil)
	if y != x {
		ys = w.field(y)
	}
	drags, gains := w.dragAndGain()
	w.eachPair(func() {
		left, drag, gain := w.loadNext(xs, 2), w.loadNext(drags, 2), w.loadNext(gains, 2)
		right := left
		if y != x {
			right = w.loadNext(ys, 2)
		}
		for i := range left {
			d.into("fmla", sums[0], left[i], drag[i])
			d.into("fmla", sums[1], right[i], gain[i])
		}
	})
	return d.apply("faddp", sums[0], sums[0]), d.apply("faddp", sums[1], sums[1])
}

func (n *neon) colourWindow() {
	n.eachStep("colourWindow", 1, func(w *neonWindow) {
		w.eachMember(func() { colourMember(w, func(y value) { w.put(w.field(windowHeld), w.q, y) }) })
	})
}

func (n *neon) pullWindowNormals() {
	n.eachStep("pullWindowNormals", -1, func(w *neonWindow) {
		w.eachMember(func() {
			s, direct, held := w.getOwn(scale), w.getOwn(byInnovation), w.field(windowHeld)
			byY, ofDrag := w.plus(w.getOwn(byDeviation), w.take(held)), w.times(s, direct)
			drags, gains := w.dragAndGain()
			w.eachPair(func() {
				xs := w.load(held, 0, 2)
				w.subtractScaled(xs, ofDrag, w.loadNext(drags, 2))
				w.addScaled(xs, byY, w.loadNext(gains, 2))
				w.storeNext(held, xs...)
			})
			saveAdjoints(w, s, direct, byY)
		})
	})
}

func (n *neon) pullWindowInputs() {
	n.eachStep("pullWindowInputs", 1, func(w *neonWindow) {
		w.eachMember(func() {
			w.multiply()
			x := pullMember(w)
			vectors := map[int]value{}
			for _, vector := range []int{windowFirst, windowLinear, windowHeld} {
				vectors[vector] = w.field(vector)
			}
			w.eachItem(w.member, memberFactors, termSize, func(term value) {
				j := w.cell(term, placeField)
				w.set(byFactor, term, x.byFactor(func(vector int) value { return w.at(vectors[vector], j) }))
			})
			x.setAdjoints()

			w.setRowAndColumn(x.byV)
			w.put(w.matrixRow(w.q), w.q, x.diagonal())
			w.put(vectors[windowLinear], w.q, x.linear())
			w.put(vectors[windowHeld], w.q, x.y)
		})
		w.pullSites()
	})
}

// multiply sets the first vector to M A, and the second to M B.
func (w *neonWindow) multiply() {
	first, second := w.field(windowFirst), w.field(windowSecond)
	w.eachTile(func(at value, vectors int) {
		timesDrag, timesGain := w.zeros(vectors), w.zeros(vectors)
		drags, gains := w.dragAndGain()
		w.eachRow(at, func(row value) {
			xs := w.load(row, 0, vectors)
			w.addScaled(timesDrag, w.next(drags), xs)
			w.addScaled(timesGain, w.next(gains), xs)
		})
		w.storeNext(first, timesDrag...)
		w.storeNext(second, timesGain...)
	})
}

// setRowAndColumn sets the member's part of M, but for the diagonal.
func (w *neonWindow) setRowAndColumn(byV value) {
	half := w.double(0.5)
	ofHeld, ofLinear := w.times(half, byV), w.times(half, w.kept(savedB))
	own, second, held, linear := w.matrixRow(w.q), w.field(windowSecond), w.field(windowHeld), w.field(windowLinear)
	values := w.cursor(own)
	w.eachPair(func() {
		xs := w.loadNext(second, 2)
		w.subtractScaled(xs, ofHeld, w.loadNext(held, 2))
		w.subtractScaled(xs, ofLinear, w.loadNext(linear, 2))
		w.storeNext(own, xs...)
	})
	w.eachInColumn(func(cell value) { w.emit("FMOVD F%d, (%v)", w.next(values), cell) })
}

func (w *neonWindow) pullSites() {
	w.eachItem(w.fields, windowCurvatures, pairSize, func(pair value) {
		a, b := w.cell(pair, placeField), w.cell(pair, placeField+wordSize)
		x := w.at(w.matrixRow(a), b)
		w.emit("CMP %v, %v", a, b)
		w.unless(func() { w.into("fadd", x, x, x) }, "BEQ")
		w.set(byCurvature, pair, x)
	})
	w.eachItem(w.fields, windowSlopes, termSize, func(term value) {
		w.set(bySlope, term, w.at(w.field(windowLinear), w.cell(term, placeField)))
	})
}
