package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/reg"
)

// The fields of graph.Strand, and of simd.StrandSaved and StrandCarry.
const (
	componentRow = iota
	factorRow
	curvatureRow
	slopeRow
	strandRows
)

// rowOf is the field that numbers a tensor's row, if that is not the component.
var rowOf = map[int]int{factor: factorRow, curvature: curvatureRow, slope: slopeRow, byFactor: factorRow, byCurvature: curvatureRow, bySlope: slopeRow}

const (
	strandP = iota
	strandRoot
	strandA
	strandByY
	strandY
	strandSaved
)

const (
	carriedQuadratic = iota
	carriedLinear
	carriedHeld
	strandCarries
)

// strand emits the steps of some vectors of a strand's group: all of them abreast, if there are registers for that.
type strand struct {
	*emitter
	span, arena, rows, saved, realLanes mem
	// all has the first step of each vector, in the order of the run, and firsts of those being emitted.
	all, firsts []int
	// direction is 1 forwards and −1 backwards.
	direction int
	carries   [strandCarries]value
	giveUp    label
	// With AVX-512, registers hold these throughout: 0, 1, the lanes to carry, and the mask of each vector's real steps.
	zeros, ones, lasts value
	masks              map[int]value
}

// phase is one loop over the strands, with the carries that it uses. A long chain of operations is cut
// into phases, since the processor overlaps only the strands whose instructions it has room to hold.
type phase struct {
	carried []int
	body    func(s *strand)
	// copies, if it is set, are all that body saves: from Factor, Scale, Curvature and one carry. A strand
	// that has the same of those as the one before it copies the results. Most axes of correlated series do.
	copies []int
}

// eachStrand emits a routine that runs each phase on the strands, and returns the number left. Only the first phase may give up.
func (e *emitter) eachStrand(name string, direction int, phases ...phase) {
	e.function(name, "func(span, list *int, saved, carries *float64, mask *int32, n int) (left int)")
	s := &strand{emitter: e, span: e.pointer("span"), realLanes: e.pointer("mask"), direction: direction}
	s.arena, s.giveUp = mem{Base: e.integer(s.span.Offset(spanArena))}, e.newLabel("done")
	for first := 0; first < lanes; first += e.doubles() {
		s.all = append(s.all, first)
	}
	if direction < 0 {
		slices.Reverse(s.all)
	}
	if e.wide() {
		s.holdConstants()
	}
	left := e.argument("n")
	s.loop(left, phases[0])
	e.place(s.giveUp)
	e.Store(left, e.Return("left"))
	for _, later := range phases[1:] {
		taken := e.argument("n")
		e.SUBQ(left, taken)
		e.unless(e.JE, func() { s.loop(taken, later) })
	}
	e.leave()
}

func (s *strand) loop(count value, p phase) {
	s.rows, s.saved = s.pointer("list"), s.pointer("saved")
	carries, together := s.pointer("carries"), 1
	if s.wide() {
		together = len(s.all)
	}
	var lastCarry reg.Register
	if p.copies != nil {
		lastCarry = s.integer(i32(-1)) // a NaN that no arithmetic gives
	}
	s.countDown(count, 1, func() {
		done := s.newLabel("next")
		if p.copies != nil {
			s.copyIfSame(p.copies, carries.Offset(p.carried[0]*doubleSize), lastCarry, done)
		}
		for _, i := range p.carried {
			s.carries[i] = s.everywhere(carries.Offset(i * doubleSize))
		}
		for s.firsts = range slices.Chunk(s.all, together) {
			p.body(s)
		}
		for _, i := range p.carried {
			s.VMOVSD(low128(s.carries[i]), carries.Offset(i*doubleSize))
		}
		s.place(done)
		s.advance(strandRows*wordSize, s.rows)
		s.advance(strandSaved*lanes*doubleSize, s.saved)
		s.advance(strandCarries*doubleSize, carries)
	})
}

// copyIfSame jumps to done with the fields and the carry of the strand before, whose carry came in as lastCarry.
func (s *strand) copyIfSame(fields []int, carry mem, lastCarry reg.Register, done label) {
	differs := s.newLabel("differs")
	s.CMPQ(lastCarry, carry)
	s.MOVQ(carry, lastCarry)
	s.JNE(differs)
	for _, tensor := range []int{factor, scale, curvature} {
		number := s.rows.Offset(rowOf[tensor] * wordSize)
		before := number.Offset(-strandRows * wordSize)
		s.ORQ(before, s.integer(number))
		s.JS(differs) // one is absent
		own, other := s.tensorRow(s.span, s.arena, tensor, number), s.tensorRow(s.span, s.arena, tensor, before)
		for at := 0; at < rowSize; at += s.size() {
			if unequal := s.compare(own.Offset(at), notEqual, other.Offset(at)); s.wide() {
				s.KORTESTW(unequal, unequal)
			} else {
				s.VTESTPS(unequal, unequal)
			}
			s.JNE(differs)
		}
	}
	s.firsts = s.all
	for _, field := range fields {
		for _, at := range s.places(field) {
			s.VMOVUPD(s.clone(at.(mem).Offset(-strandSaved*lanes*doubleSize)), at)
		}
	}
	s.MOVQ(s.integer(carry.Offset(-strandCarries*doubleSize)), carry)
	s.JMP(done)
	s.place(differs)
}

func (s *strand) holdConstants() {
	s.zeros, s.ones, s.lasts, s.masks = s.nought(), s.one(), s.lastLanes(), map[int]value{}
	for _, first := range s.all {
		words := s.YMM()
		s.VMOVUPS(s.realLanes.Offset(first*floatSize), words)
		s.masks[first] = s.K()
		s.VPTESTMD(words, words, s.masks[first])
	}
}

func (s *strand) nought() value {
	if s.zeros != nil {
		return s.zeros
	}
	return s.zero()
}

func (s *strand) one() value {
	if s.ones != nil {
		return s.ones
	}
	return s.double(1, s.vector())
}

// lastLanes permutes a vector's last step into all.
func (s *strand) lastLanes() value {
	if s.lasts != nil {
		return s.lasts
	}
	last := max(s.direction, 0) * (s.doubles() - 1)
	return s.clone(s.table(fmt.Sprint("pair", last), s.width, func(i int) uint32 { return uint32(2*last + i%2) }))
}

func (s *strand) eachVector(f func(i int) value) abreast { return each(len(s.firsts), f) }

// withRow runs use on the tensor's row, unless the strand has none. If it may have none, otherwise runs first.
func (s *strand) withRow(tensor int, otherwise func(), use func(i int, at mem)) {
	row := rowOf[tensor]
	number := s.rows.Offset(row * wordSize)
	body := func() {
		at := s.tensorRow(s.span, s.arena, tensor, number)
		for i, first := range s.firsts {
			use(i, at.Offset(first*floatSize))
		}
	}
	if row == componentRow {
		body()
		return
	}
	otherwise()
	s.CMPQ(number, u8(0))
	s.unless(s.JL, body)
}

func (s *strand) get(tensor int) value {
	xs := s.eachVector(func(int) value { return s.vector() })
	s.withRow(tensor, func() {
		for _, x := range xs {
			s.VXORPS(x, x, x)
		}
	}, func(i int, at mem) { s.VCVTPS2PD(at, xs[i]) })
	return xs
}

func (s *strand) set(tensor int, xs value) {
	s.withRow(tensor, func() {}, func(i int, at mem) {
		var narrow value
		if x := xs.(abreast)[i]; s.wide() {
			narrow = s.YMM()
			s.VCVTPD2PS_Z(x, s.masks[s.firsts[i]], narrow)
		} else {
			narrow = s.XMM()
			s.VCVTPD2PSY(x, narrow)
			s.VANDPS(s.realLanes.Offset(s.firsts[i]*floatSize), narrow, narrow)
		}
		s.VMOVUPS(narrow, at)
	})
}

// places addresses a field of the saved values.
func (s *strand) places(field int) abreast {
	return s.eachVector(func(i int) value { return s.saved.Offset((field*lanes + s.firsts[i]) * doubleSize) })
}

func (s *strand) kept(field int) value { return s.places(field) }

func (s *strand) recall(field int) value {
	return across(func(at ...value) value { return s.clone(at[0]) }, s.kept(field))
}

func (s *strand) save(field int, xs value) {
	for i, at := range s.places(field) {
		s.VMOVUPD(xs.(abreast)[i], at)
	}
}

// earlier gives each step the x of some steps before it in its vector, in the order of the run, or else filler.
func (s *strand) earlier(x, filler value, steps int) value {
	return across(func(xs ...value) value { return s.shift(xs[0], filler, 2*steps*s.direction) }, x)
}

// pass takes the vectors in turn. result gives one's outputs from its carry, which is the last output of the one before.
// What each step received is in.
func (s *strand) pass(carry int, result func(i int, carried value) value) (in, out abreast) {
	for i := range s.firsts {
		out = append(out, result(i, s.carries[carry]))
		in = append(in, s.earlier(out[i], s.carries[carry], 1))
		s.carries[carry] = s.apply(s.VPERMPS, out[i], s.lastLanes())
	}
	return in, out
}

func (s *strand) previous(y value) value {
	in, _ := s.pass(carriedHeld, func(i int, _ value) value { return s.clone(y.(abreast)[i]) })
	return in
}

func (s *strand) again(_, x, y value) value { return s.times(x, y) }

// solve returns out = sum + gain × in, where in is the out of the step before.
func (s *strand) solve(carry int, sum, gain value) (in, out value) {
	for steps := 1; steps < s.doubles(); steps *= 2 {
		sum = s.plusTimes(sum, gain, s.earlier(sum, s.nought(), steps))
		gain = s.times(gain, s.earlier(gain, s.one(), steps))
	}
	return s.pass(carry, func(i int, carried value) value { return s.plusTimes(sum.(abreast)[i], gain.(abreast)[i], carried) })
}

// precision returns p. A step takes Ω to (f²Ω + f²Λ)/(s²Ω + 1 + s²Λ), and such maps compose as 2×2
// matrices. While Λ ≥ 0 nothing cancels, and p needs no bound.
func (s *strand) precision(f, variance value) value {
	site, a, c := s.get(curvature), s.times(f, f), variance
	b, d := s.times(a, site), s.plusTimes(s.one(), c, site)
	for steps := 1; steps < s.doubles(); steps *= 2 {
		column := func(top, bottom value, topFiller, bottomFiller func() value) (value, value) {
			top, bottom = s.earlier(top, topFiller(), steps), s.earlier(bottom, bottomFiller(), steps)
			return s.plusTimes(s.times(a, top), b, bottom), s.plusTimes(s.times(c, top), d, bottom)
		}
		nextA, nextC := column(a, c, s.one, s.nought)
		b, d = column(b, d, s.nought, s.one)
		a, c = nextA, nextC
	}
	in, _ := s.pass(carriedQuadratic, func(i int, carried value) value {
		of := func(x value) value { return x.(abreast)[i] }
		above, below := s.plusTimes(of(b), of(a), carried), s.plusTimes(of(d), of(c), carried)
		// x − x is NaN if x overflowed.
		both, bad := s.plus(above, below), s.mask()
		s.VCMPPD(notAtLeast, s.minus(both, both), of(site), bad)
		if s.wide() {
			s.KORTESTB(bad, bad)
		} else {
			s.VTESTPD(bad, bad)
		}
		s.JNE(s.giveUp)
		return s.over(above, below)
	})
	return s.plus(site, in)
}

func (e *emitter) eliminateStrands() {
	e.eachStrand("eliminateStrands", -1, phase{carried: []int{carriedQuadratic}, copies: []int{strandP, strandRoot}, body: func(s *strand) {
		sd := s.get(scale)
		variance := e.times(sd, sd)
		p, one := s.precision(s.get(factor), variance), s.one()
		s.save(strandP, p)
		s.save(strandRoot, e.squareRoot(e.over(one, e.plusTimes(one, variance, p))))
	}}, phase{carried: []int{carriedLinear}, body: func(s *strand) {
		f, p, root := s.get(factor), s.recall(strandP), s.recall(strandRoot)
		k := e.times(root, root)
		own := e.times(k, e.minusTimes(s.get(slope), p, s.get(offset)))
		linear, _ := s.solve(carriedLinear, e.times(f, own), e.times(f, k))
		s.save(strandA, e.plusTimes(own, k, linear))
		s.set(shrinkage, k)
	}})
}

func (e *emitter) colourStrands() {
	e.eachStrand("colourStrands", 1, phase{carried: []int{carriedHeld}, body: func(s *strand) { colourSteps(s) }})
}

func (e *emitter) pullStrandNormals() {
	e.eachStrand("pullStrandNormals", -1, phase{carried: []int{carriedHeld}, body: func(s *strand) { pullStepNormals(s) }})
}

func (e *emitter) pullStrandInputs() {
	e.eachStrand("pullStrandInputs", 1, phase{carried: []int{carriedQuadratic, carriedLinear, carriedHeld}, body: func(s *strand) { pullStepInputs(s) }})
}
