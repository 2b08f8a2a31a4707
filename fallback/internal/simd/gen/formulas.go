package main

// The formulas of the whitening, for both architectures. Each call emits an instruction, so their order is the code's.

// doubleArithmetic is that of a strand's vectors, or of a window's scalars.
type doubleArithmetic interface {
	plus(x, y value) value
	minus(x, y value) value
	times(x, y value) value
	over(x, y value) value
	squareRoot(x value) value
	plusTimes(sum, x, y value) value
	minusTimes(sum, x, y value) value
	// half is ½, in a register like the given one.
	half(like value) value
}

// pulled is what both forms of PullInputs know of a value before they read M and l.
type pulled struct{ s, k, p, v, w, y, byY, byE, byV value }

// own sets byV. It returns the adjoint of s, but for −2 s (A·MA + a l·A); the value's diagonal
// entry of M, but for B·MB − b l·B, which is ½ s (byV w − s k) − byV y; and the adjoint of m.
func (x *pulled) own(a doubleArithmetic) (scale, diagonal, byM value) {
	x.byV = a.times(a.times(x.s, x.k), x.byE)
	direct := a.plusTimes(a.times(x.v, x.byE), x.byY, a.plusTimes(x.w, x.s, x.v))
	throughK := a.plusTimes(a.plusTimes(x.k, x.k, a.times(x.w, x.byE)), a.plus(x.byV, x.byV), x.v)
	scale = a.minusTimes(direct, a.times(x.s, x.p), throughK)
	half := a.times(a.minusTimes(a.times(x.byV, x.w), x.s, x.k), a.times(x.s, a.half(x.s)))
	return scale, a.minusTimes(half, x.byV, x.y), a.minusTimes(x.byY, x.byV, x.p)
}

// strandSteps emits some steps of a strand.
type strandSteps interface {
	doubleArithmetic
	get(tensor int) value
	set(tensor int, x value)
	// recall loads a saved field. kept may leave it in memory, as the last operand of a product.
	recall(field int) value
	kept(field int) value
	save(field int, x value)
	solve(carry int, sum, gain value) (in, out value)
	// previous gives each step the saved y of the one before.
	previous(y value) value
	// again gives a product that was made before, anew if registers are scarce.
	again(product, x, y value) value
}

func colourSteps(s strandSteps) {
	root, sd := s.recall(strandRoot), s.get(scale)
	gain, free := s.times(s.times(root, root), s.get(factor)), s.plusTimes(s.times(root, s.get(normal)), sd, s.kept(strandA))
	held, y := s.solve(carriedHeld, s.plusTimes(s.get(offset), sd, free), gain)
	s.save(strandY, y)
	s.set(deviation, y)
	s.set(innovation, s.minusTimes(free, s.times(s.times(sd, s.kept(strandP)), gain), held))
}

func pullStepNormals(s strandSteps) {
	root, sd, direct, own := s.recall(strandRoot), s.get(scale), s.get(byInnovation), s.get(byDeviation)
	gain := s.times(s.times(root, root), s.get(factor))
	held, _ := s.solve(carriedHeld, s.times(gain, s.minusTimes(own, s.times(sd, s.kept(strandP)), direct)), gain)
	byY := s.plus(held, own)
	s.save(strandByY, byY)
	s.set(byNormal, s.times(root, s.plusTimes(direct, sd, byY)))
}

func pullStepInputs(s strandSteps) {
	root, a := s.recall(strandRoot), s.kept(strandA)
	x := pulled{s: s.get(scale), k: s.times(root, root), p: s.kept(strandP), w: s.times(root, s.get(normal)), y: s.kept(strandY)}
	held, gain := s.previous(x.y), s.times(x.k, s.get(factor))
	drag := s.times(gain, x.p)
	x.v, x.byY = s.minusTimes(a, drag, held), s.recall(strandByY)
	x.byE = s.plusTimes(s.get(byInnovation), x.s, x.byY)
	ownScale, ownDiagonal, byM := x.own(s)

	linear, nextLinear := s.solve(carriedLinear, x.byV, gain)
	s.set(bySlope, nextLinear)
	b := s.plusTimes(s.get(offset), s.times(x.s, x.s), a)
	quadratic, nextQuadratic := s.solve(carriedQuadratic, s.minusTimes(ownDiagonal, s.times(b, gain), linear), s.times(gain, gain))
	s.set(byCurvature, nextQuadratic)

	drag = s.again(drag, gain, x.p)
	timesDrag := s.times(drag, quadratic)
	ahead := s.plusTimes(timesDrag, linear, a)
	s.set(byFactor, s.plusTimes(s.plus(timesDrag, ahead), byM, held))
	s.set(byOffset, s.minusTimes(byM, drag, linear))
	s.set(byScale, s.minusTimes(ownScale, s.times(s.plus(x.s, x.s), drag), ahead))
}

// memberScalars emits the scalar work on one member of a window.
type memberScalars interface {
	doubleArithmetic
	getOwn(tensor int) value
	setOwn(tensor int, x value)
	kept(scalar int) value
	keep(scalar int, x value)
	// dots returns x·A and y·B for two of the window's vectors.
	dots(x, y int) (withDrag, withGain value)
}

// saveLaw returns s² and k.
func saveLaw(w memberScalars, s, r, p, u, one value) (variance, k value) {
	variance = w.times(s, s)
	k = w.over(one, w.plusTimes(one, variance, p))
	w.keep(savedP, p)
	w.keep(savedK, k)
	w.keep(savedA, w.times(k, w.minusTimes(u, p, r)))
	w.keep(savedB, w.times(k, w.plusTimes(r, variance, u)))
	w.keep(savedRoot, w.squareRoot(k))
	w.setOwn(shrinkage, k)
	return variance, k
}

// colourMember takes a function that puts the value in the window.
func colourMember(w memberScalars, hold func(y value)) {
	s, noise := w.getOwn(scale), w.times(w.kept(savedRoot), w.getOwn(normal))
	heldDrag, heldGain := w.dots(windowHeld, windowHeld)
	v, y := w.minus(w.kept(savedA), heldDrag), w.plus(w.plusTimes(w.kept(savedB), s, noise), heldGain)
	hold(y)
	w.keep(savedV, v)
	w.keep(savedY, y)
	w.setOwn(innovation, w.plusTimes(noise, s, v))
	w.setOwn(deviation, y)
}

func saveAdjoints(w memberScalars, s, direct, byY value) {
	w.keep(savedByY, byY)
	w.setOwn(byNormal, w.times(w.kept(savedRoot), w.plusTimes(direct, s, byY)))
}

// pulledMember is a value of a window, with its products with l and M.
type pulledMember struct {
	pulled
	in                                             memberScalars
	ownScale, ownDiagonal, byM, a                  value
	linearDrag, linearGain, dragSquare, gainSquare value
}

// pullMember needs M A in the first vector, and M B in the second.
func pullMember(w memberScalars) pulledMember {
	x := pulledMember{in: w, pulled: pulled{s: w.getOwn(scale), k: w.kept(savedK), p: w.kept(savedP), v: w.kept(savedV), y: w.kept(savedY), byY: w.kept(savedByY)}}
	x.w, x.byE = w.times(w.kept(savedRoot), w.getOwn(normal)), w.plusTimes(w.getOwn(byInnovation), x.s, x.byY)
	x.ownScale, x.ownDiagonal, x.byM = x.own(w)
	x.a = w.kept(savedA)
	x.linearDrag, x.linearGain = w.dots(windowLinear, windowLinear)
	x.dragSquare, x.gainSquare = w.dots(windowFirst, windowSecond)
	return x
}

// byFactor takes a function that reads the factor's cell of a vector.
func (x pulledMember) byFactor(cell func(vector int) value) value {
	w, timesDrag := x.in, cell(windowFirst)
	sum := w.plusTimes(w.plus(timesDrag, timesDrag), x.a, cell(windowLinear))
	return w.plusTimes(sum, x.byM, cell(windowHeld))
}

func (x pulledMember) setAdjoints() {
	w := x.in
	w.setOwn(byOffset, w.minus(x.byM, x.linearDrag))
	w.setOwn(byScale, w.minusTimes(x.ownScale, w.plus(x.s, x.s), w.plusTimes(x.dragSquare, x.a, x.linearDrag)))
}

// diagonal and linear are the member's own entries of M and l.
func (x pulledMember) diagonal() value {
	return x.in.plus(x.gainSquare, x.in.minusTimes(x.ownDiagonal, x.in.kept(savedB), x.linearGain))
}

func (x pulledMember) linear() value { return x.in.plus(x.byV, x.linearGain) }
