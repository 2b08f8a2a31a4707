package main

func (n *neon) whitening() {
	n.eliminateStrands()
	n.colourStrands()
	n.pullStrandNormals()
	n.pullStrandInputs()
	n.eliminateWindow()
	n.colourWindow()
	n.pullWindowNormals()
	n.pullWindowInputs()
}

// tensorRow addresses a row by its number, given a Span and a lane of its arena.
func (n *neon) tensorRow(span, arena value, tensor int, row value) value {
	return n.integer("ADD %v<<2, %v", n.integer("ADD %v<<4, %v", row, n.word(span, tensor*wordSize)), arena)
}

// ownScale and ownDiagonal are those of emitter.
func (a arithmetic) ownScale(x pulled) value {
	direct := a.plusTimes(a.times(x.v, x.byE), x.byY, a.plusTimes(x.w, x.s, x.v))
	throughK := a.plusTimes(a.plusTimes(x.k, x.k, a.times(x.w, x.byE)), a.plus(x.byV, x.byV), x.v)
	return a.minusTimes(direct, a.times(x.s, x.p), throughK)
}

func (a arithmetic) ownDiagonal(x pulled) value {
	half := a.times(a.minusTimes(a.times(x.byV, x.w), x.s, x.k), a.times(x.s, a.double(0.5)))
	return a.minusTimes(half, x.byV, x.y)
}

const neonDoubles = neonSize / doubleSize

// neonStrand emits two steps of a strand's group.
type neonStrand struct {
	arithmetic
	span, arena, list, saved, realLanes value
	nought, one                         value
	// first is the lower step, and direction is 1 forwards and −1 backwards.
	first, direction int
	// carries are in the lane that the run reaches last.
	carries [strandCarries]value
	// rows has the addresses of the strand's rows so far, and mask the real lanes of these steps.
	rows   map[int]value
	mask   value
	giveUp string
	// sound is a mask of the lanes in which no step so far needs the twin.
	sound value
}

// eachStrand emits a routine that runs body on each vector of each strand, and returns the number of strands left.
func (n *neon) eachStrand(name string, direction int, carried []int, body func(s *neonStrand)) {
	n.function(name, func() {
		s := &neonStrand{
			arithmetic: n.doubles, span: n.argument("span"), list: n.argument("list"), saved: n.argument("saved"), realLanes: n.argument("mask"),
			nought: n.zero(), one: n.double(1), direction: direction, rows: map[int]value{}, giveUp: n.newLabel("done"),
		}
		s.arena = n.word(s.span, spanArena)
		carries, left := n.argument("carries"), n.argument("n")
		n.countDown(left, 1, func() {
			for _, i := range carried {
				s.carries[i] = s.spreadLane(n.read("FMOVD %d(%v)", i*doubleSize, carries), 0)
			}
			for done := 0; done < lanes; done += neonDoubles {
				if s.first, s.mask = done, nil; direction < 0 {
					s.first = lanes - neonDoubles - done
				}
				body(s)
			}
			if s.sound != nil {
				n.emit("CBZ %v, "+s.giveUp, n.lane(n.fresh("uminv s%d, %v.4s", s.sound), 0))
			}
			for _, i := range carried {
				n.emit("FMOVD F%d, %d(%v)", s.spreadLane(s.carries[i], s.lastLane()), i*doubleSize, carries)
			}
			n.advance(strandRows*wordSize, s.list)
			n.advance(strandSaved*lanes*doubleSize, s.saved)
			n.advance(strandCarries*doubleSize, carries)
		})
		n.emit(s.giveUp + ":")
		n.result("left", left)
	})
}

func (s *neonStrand) lastLane() int { return max(s.direction, 0) }

// optionalRows has the field of graph.Strand for each tensor in which a strand may have no row.
var optionalRows = map[int]int{
	factor: factorRow, curvature: curvatureRow, slope: slopeRow, byFactor: factorRow, byCurvature: curvatureRow, bySlope: slopeRow,
}

// row returns the address of the strand's row of a tensor, or that of absent if it has none.
func (s *neonStrand) row(tensor int, absent func() value) value {
	if s.rows[tensor] == nil {
		field, optional := optionalRows[tensor]
		number := s.word(s.list, field*wordSize)
		s.rows[tensor] = s.tensorRow(s.span, s.arena, tensor, number)
		if optional {
			s.emit("CMP $0, %v", number)
			s.emit("CSEL LT, %v, %v, %v", absent(), s.rows[tensor], s.rows[tensor])
		}
	}
	return s.rows[tensor]
}

func (s *neonStrand) get(tensor int) value {
	row := s.row(tensor, func() value { return s.integer("ADD $%d, %v", s.table(make([]uint32, lanes)), constantsBase) })
	return s.fresh("fcvtl %v.2d, %v.2s", s.read("FMOVD %d(%v)", s.first*floatSize, row))
}

func (s *neonStrand) set(tensor int, x value) {
	if s.mask == nil {
		s.mask = s.read("FMOVD %d(%v)", s.first*floatSize, s.realLanes)
	}
	row := s.row(tensor, func() value { return s.number(0) })
	store := func() {
		s.emit("FMOVD F%d, %d(%v)", s.bitwise().apply("and", s.fresh("fcvtn %v.2s, %v.2d", x), s.mask), s.first*floatSize, row)
	}
	if _, optional := optionalRows[tensor]; optional {
		s.unless(store, "CBZ %v,", row)
	} else {
		store()
	}
}

func (s *neonStrand) kept(field int) value {
	return s.load(s.saved, (field*lanes+s.first)*doubleSize, 1)[0]
}
func (s *neonStrand) keep(field int, x value) { s.store(s.saved, (field*lanes+s.first)*doubleSize, x) }

// earlier gives the later step the x of the earlier, and that the last lane of before.
func (s *neonStrand) earlier(x, before value) value {
	return s.shift(x, before, s.direction*doubleSize)
}

// pass carries the last of x to the next vector, and returns what each step received.
func (s *neonStrand) pass(carry int, x value) value {
	received := s.earlier(x, s.carries[carry])
	s.carries[carry] = x
	return received
}

// solve returns out = sum + gain × in, where in is the out of the step before.
func (s *neonStrand) solve(carry int, sum, gain value) (in, out value) {
	sum = s.plusTimes(sum, gain, s.earlier(sum, s.nought))
	out = s.byLane("fmla", sum, s.times(gain, s.earlier(gain, s.one)), s.carries[carry], s.lastLane())
	return s.pass(carry, out), out
}

// precision returns p and k. A step takes Ω to f²p/(1 + s²p), where p = Ω + Λ. The later step gets Ω as
// a fraction, so that one division serves both. While Λ ≥ 0 nothing cancels, and p needs no bound.
func (s *neonStrand) precision(f, variance value) (p, k value) {
	site, square, carry := s.get(curvature), s.times(f, f), s.carries[carriedQuadratic]
	p = s.plus(site, s.spreadLane(carry, s.lastLane()))
	top, bottom := s.earlier(s.times(square, p), carry), s.earlier(s.plusTimes(s.one, variance, p), s.one)
	top = s.plusTimes(top, site, bottom)
	below, above := s.plusTimes(bottom, variance, top), s.times(square, top)
	inverse := s.over(s.one, below)

	// x − x is NaN if x overflowed.
	both := s.plus(above, below)
	sound := s.apply("fcmge", site, s.minus(both, both))
	if s.sound != nil {
		sound = s.bitwise().apply("and", sound, s.sound)
	}
	s.sound = sound
	return s.plus(site, s.pass(carriedQuadratic, s.times(above, inverse))), s.times(bottom, inverse)
}

func (n *neon) eliminateStrands() {
	n.eachStrand("eliminateStrands", -1, []int{carriedQuadratic, carriedLinear}, func(s *neonStrand) {
		f, sd := s.get(factor), s.get(scale)
		p, k := s.precision(f, s.times(sd, sd))
		own := s.times(k, s.minusTimes(s.get(slope), p, s.get(offset)))
		linear, _ := s.solve(carriedLinear, s.times(f, own), s.times(f, k))
		s.keep(strandP, p)
		s.keep(strandRoot, s.squareRoot(k))
		s.keep(strandA, s.plusTimes(own, k, linear))
		s.set(shrinkage, k)
	})
}

func (n *neon) colourStrands() {
	n.eachStrand("colourStrands", 1, []int{carriedHeld}, func(s *neonStrand) {
		root, sd := s.kept(strandRoot), s.get(scale)
		gain, free := s.times(s.times(root, root), s.get(factor)), s.plusTimes(s.times(root, s.get(normal)), sd, s.kept(strandA))
		held, y := s.solve(carriedHeld, s.plusTimes(s.get(offset), sd, free), gain)
		s.keep(strandY, y)
		s.set(deviation, y)
		s.set(innovation, s.minusTimes(free, s.times(s.times(sd, s.kept(strandP)), gain), held))
	})
}

func (n *neon) pullStrandNormals() {
	n.eachStrand("pullStrandNormals", -1, []int{carriedHeld}, func(s *neonStrand) {
		root, sd, direct, own := s.kept(strandRoot), s.get(scale), s.get(byInnovation), s.get(byDeviation)
		gain := s.times(s.times(root, root), s.get(factor))
		held, _ := s.solve(carriedHeld, s.times(gain, s.minusTimes(own, s.times(sd, s.kept(strandP)), direct)), gain)
		byY := s.plus(held, own)
		s.keep(strandByY, byY)
		s.set(byNormal, s.times(root, s.plusTimes(direct, sd, byY)))
	})
}

func (n *neon) pullStrandInputs() {
	n.eachStrand("pullStrandInputs", 1, []int{carriedQuadratic, carriedLinear, carriedHeld}, func(s *neonStrand) {
		root, a := s.kept(strandRoot), s.kept(strandA)
		x := pulled{s: s.get(scale), k: s.times(root, root), p: s.kept(strandP), w: s.times(root, s.get(normal)), y: s.kept(strandY)}
		held, gain := s.pass(carriedHeld, x.y), s.times(x.k, s.get(factor))
		drag := s.times(gain, x.p)
		x.v, x.byY = s.minusTimes(a, drag, held), s.kept(strandByY)
		x.byE = s.plusTimes(s.get(byInnovation), x.s, x.byY)
		x.byV = s.times(s.times(x.s, x.k), x.byE)
		ownScale, ownDiagonal, byM := s.ownScale(x), s.ownDiagonal(x), s.minusTimes(x.byY, x.byV, x.p)

		linear, nextLinear := s.solve(carriedLinear, x.byV, gain)
		s.set(bySlope, nextLinear)
		b := s.plusTimes(s.get(offset), s.times(x.s, x.s), a)
		quadratic, nextQuadratic := s.solve(carriedQuadratic, s.minusTimes(ownDiagonal, s.times(b, gain), linear), s.times(gain, gain))
		s.set(byCurvature, nextQuadratic)

		timesDrag := s.times(drag, quadratic)
		ahead := s.plusTimes(timesDrag, linear, a)
		s.set(byFactor, s.plusTimes(s.plus(timesDrag, ahead), byM, held))
		s.set(byOffset, s.minusTimes(byM, drag, linear))
		s.set(byScale, s.minusTimes(ownScale, s.times(s.plus(x.s, x.s), drag), ahead))
	})
}
