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

// row returns the address of the strand's row of a tensor, or that of absent if it has none.
func (s *neonStrand) row(tensor int, absent func() value) value {
	if s.rows[tensor] == nil {
		field, optional := rowOf[tensor]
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
	if _, optional := rowOf[tensor]; optional {
		s.unless(store, "CBZ %v,", row)
	} else {
		store()
	}
}

func (s *neonStrand) kept(field int) value {
	return s.load(s.saved, (field*lanes+s.first)*doubleSize, 1)[0]
}
func (s *neonStrand) recall(field int) value  { return s.kept(field) }
func (s *neonStrand) save(field int, x value) { s.store(s.saved, (field*lanes+s.first)*doubleSize, x) }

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

func (s *neonStrand) previous(y value) value          { return s.pass(carriedHeld, y) }
func (s *neonStrand) again(product, _, _ value) value { return product }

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
		s.save(strandP, p)
		s.save(strandRoot, s.squareRoot(k))
		s.save(strandA, s.plusTimes(own, k, linear))
		s.set(shrinkage, k)
	})
}

func (n *neon) colourStrands() {
	n.eachStrand("colourStrands", 1, []int{carriedHeld}, func(s *neonStrand) { colourSteps(s) })
}

func (n *neon) pullStrandNormals() {
	n.eachStrand("pullStrandNormals", -1, []int{carriedHeld}, func(s *neonStrand) { pullStepNormals(s) })
}

func (n *neon) pullStrandInputs() {
	n.eachStrand("pullStrandInputs", 1, []int{carriedQuadratic, carriedLinear, carriedHeld}, func(s *neonStrand) { pullStepInputs(s) })
}
