package main

// neonWindow emits the loops and the addresses of a routine on a simd.Window. Its arithmetic is on
// scalars. A row of the window is a whole number of pairs of vectors.
type neonWindow struct {
	arithmetic
	// arena, cells, member and saved move with the step and the member, whose cell is q.
	fields, arena, cells, member, saved, q value
	size, rowBytes, recordSize             value
	direction                              int
}

// eachStep emits a routine that runs body for each step: forwards if direction is 1, and backwards if it is −1.
func (n *neon) eachStep(name string, direction int, body func(w *neonWindow)) {
	n.function(name, func() {
		w := &neonWindow{arithmetic: n.scalars, fields: n.argument("window"), direction: direction}
		w.arena, w.cells, w.saved, w.size = w.field(spanArena), w.field(windowCells), w.field(windowSaved), w.field(windowSize)
		w.rowBytes = n.integer("LSL $3, %v", w.field(windowStride))
		w.recordSize = n.integer("ADD %v<<1, %v", w.rowBytes, n.number(savedScalars))
		steps := w.field(spanSteps)
		if direction < 0 {
			n.emit("ADD %v<<2, %v", steps, w.arena)
			n.emit("ADD %v<<2, %v", n.integer("MUL %v, %v", steps, w.size), w.cells)
			n.emit("MADD %v, %v, %v, %v", n.integer("MUL %v, %v", steps, w.field(windowMembers+wordSize)), w.saved, w.recordSize, w.saved)
		}
		n.countDown(steps, 1, func() {
			w.stepping(func() { body(w) }, func(move string) {
				n.emit(move+" $%d, %v", floatSize, w.arena)
				n.emit(move+" %v<<2, %v", w.size, w.cells)
			})
		})
	})
}

// stepping moves pointers on after body, or back before it.
func (w *neonWindow) stepping(body func(), pointers func(move string)) {
	if w.direction < 0 {
		pointers("SUB")
	}
	body()
	if w.direction > 0 {
		pointers("ADD")
	}
}

func (w *neonWindow) eachMember(body func()) {
	count := w.field(windowMembers + wordSize)
	if w.member = w.field(windowMembers); w.direction < 0 {
		w.emit("MADD %v, %v, %v, %v", count, w.member, w.number(memberSize), w.member)
	}
	w.countDown(count, 1, func() {
		w.stepping(func() {
			w.q = w.cell(w.member, placeField)
			body()
		}, func(move string) {
			w.emit(move+" $%d, %v", memberSize, w.member)
			w.emit(move+" %v, %v", w.recordSize, w.saved)
		})
	})
}

// eachItem runs body on each item of the slice at an offset, which may be empty.
func (w *neonWindow) eachItem(base value, at, size int, body func(item value)) {
	item, left := w.word(base, at), w.word(base, at+wordSize)
	w.unless(func() {
		w.countDown(left, 1, func() {
			body(item)
			w.advance(size, item)
		})
	}, "CBZ %v,", left)
}

// eachPair runs body for each pair of vectors in a row. Body moves its own pointers.
func (w *neonWindow) eachPair(body func()) { w.countDown(w.cursor(w.rowBytes), 2*neonSize, body) }

// eachTile covers a row with runs of 8, 4 or 2 vectors, and gives body the offset of each.
func (w *neonWindow) eachTile(body func(at value, vectors int)) {
	left := w.cursor(w.rowBytes)
	for _, vectors := range []int{8, 4, 2} {
		w.whileAtLeast(left, vectors*neonSize, func() { body(w.integer("SUB %v, %v", left, w.rowBytes), vectors) })
	}
}

// eachRow runs body on each row of the matrix, from an offset.
func (w *neonWindow) eachRow(at value, body func(row value)) {
	row := w.from(w.field(windowMatrix), at)
	w.countDown(w.cursor(w.size), 1, func() {
		body(row)
		w.emit("ADD %v, %v", w.rowBytes, row)
	})
}

// eachInColumn runs body on the member's cell in each row.
func (w *neonWindow) eachInColumn(body func(cell value)) {
	w.eachRow(w.integer("LSL $3, %v", w.q), body)
}

func (w *neonWindow) field(at int) value        { return w.word(w.fields, at) }
func (w *neonWindow) from(base, at value) value { return w.integer("ADD %v, %v", at, base) }
func (w *neonWindow) at(vector, j value) value  { return w.read("FMOVD (%v)(%v<<3)", vector, j) }
func (w *neonWindow) put(vector, j, x value)    { w.emit("FMOVD F%d, (%v)(%v<<3)", x, vector, j) }
func (w *neonWindow) add(vector, j, x value)    { w.put(vector, j, w.plus(w.at(vector, j), x)) }
func (w *neonWindow) next(pointer value) value  { return w.read("FMOVD.P %d(%v)", doubleSize, pointer) }
func (w *neonWindow) kept(scalar int) value     { return w.read("FMOVD %d(%v)", scalar, w.saved) }
func (w *neonWindow) keep(scalar int, x value)  { w.emit("FMOVD F%d, %d(%v)", x, scalar, w.saved) }

// take returns the member's cell of a vector, and clears it.
func (w *neonWindow) take(vector value) value {
	x := w.at(vector, w.q)
	w.emit("MOVD ZR, (%v)(%v<<3)", vector, w.q)
	return x
}

func (w *neonWindow) cell(item value, place int) value {
	return w.integer("MOVWU (%v)(%v<<2)", w.cells, w.word(item, place))
}

func (w *neonWindow) matrixRow(i value) value {
	return w.integer("MADD %v, %v, %v", i, w.field(windowMatrix), w.rowBytes)
}

// dragAndGain returns new pointers to the member's A and B.
func (w *neonWindow) dragAndGain() (drag, gain value) {
	drag = w.integer("ADD $%d, %v", savedScalars, w.saved)
	return drag, w.from(drag, w.rowBytes)
}

// index returns where the row of a member, a term or a pair starts in the arena.
func (w *neonWindow) index(tensor int, item value) value {
	return w.integer("ADD %v<<4, %v", w.word(item, 0), w.field(tensor*wordSize))
}

func (w *neonWindow) get(tensor int, item value) value {
	return w.read("FCVTSD F%d", w.read("FMOVS (%v)(%v<<2)", w.arena, w.index(tensor, item)))
}

func (w *neonWindow) set(tensor int, item, x value) {
	w.emit("FMOVS F%d, (%v)(%v<<2)", w.read("FCVTDS F%d", x), w.arena, w.index(tensor, item))
}

func (w *neonWindow) getOwn(tensor int) value    { return w.get(tensor, w.member) }
func (w *neonWindow) setOwn(tensor int, x value) { w.set(tensor, w.member, x) }

// addScaled adds a scalar times xs to sums, and subtractScaled takes it away.
func (w *neonWindow) addScaled(sums []value, scalar value, xs []value) {
	for i, x := range xs {
		w.doubles.byLane("fmla", sums[i], x, scalar, 0)
	}
}

func (w *neonWindow) subtractScaled(sums []value, scalar value, xs []value) {
	for i, x := range xs {
		w.doubles.byLane("fmls", sums[i], x, scalar, 0)
	}
}

func (w *neonWindow) scaled(scalar value, xs []value) []value {
	return each(len(xs), func(i int) value { return w.doubles.byLane("fmul", w.vector(), xs[i], scalar, 0) })
}
