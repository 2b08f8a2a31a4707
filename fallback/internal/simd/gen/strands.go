package main

import "fmt"

// The fields of graph.Strand, and of simd.StrandSaved and StrandCarry.
const (
	componentRow = iota
	factorRow
	curvatureRow
	slopeRow
	strandRows
)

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

// strand emits the steps of one vector of a strand's group.
type strand struct {
	*emitter
	span, arena, rows, saved, realLanes mem
	// first is the vector's first step, and direction is 1 forwards and −1 backwards.
	first, direction int
	carries          [strandCarries]value
	giveUp           label
}

// eachStrand emits a routine that runs body on each vector of each strand, and returns the number of strands left.
func (e *emitter) eachStrand(name string, direction int, carried []int, body func(s *strand)) {
	e.function(name, "func(span, list *int, saved, carries *float64, mask *int32, n int) (left int)")
	s := &strand{emitter: e, span: e.pointer("span"), rows: e.pointer("list"), saved: e.pointer("saved"), realLanes: e.pointer("mask"), direction: direction}
	s.arena, s.giveUp = mem{Base: e.integer(s.span.Offset(spanArena))}, e.newLabel("done")
	carries, left := e.pointer("carries"), e.argument("n")
	e.countDown(left, 1, func() {
		for _, i := range carried {
			s.carries[i] = e.everywhere(carries.Offset(i * doubleSize))
		}
		for done := 0; done < lanes; done += e.doubles() {
			if s.first = done; direction < 0 {
				s.first = lanes - e.doubles() - done
			}
			body(s)
		}
		for _, i := range carried {
			e.VMOVSD(low128(s.carries[i]), carries.Offset(i*doubleSize))
		}
		e.advance(strandRows*wordSize, s.rows)
		e.advance(strandSaved*lanes*doubleSize, s.saved)
		e.advance(strandCarries*doubleSize, carries)
	})
	e.place(s.giveUp)
	e.Store(left, e.Return("left"))
	e.leave()
}

// withRow runs use on the tensor's row, unless the strand has none.
func (s *strand) withRow(tensor int, use func(at mem)) {
	row := map[int]int{
		factor: factorRow, curvature: curvatureRow, slope: slopeRow, byFactor: factorRow, byCurvature: curvatureRow, bySlope: slopeRow,
	}[tensor]
	number := s.rows.Offset(row * wordSize)
	body := func() { use(s.tensorRow(s.span, s.arena, tensor, number).Offset(s.first * floatSize)) }
	if row == componentRow {
		body()
		return
	}
	s.CMPQ(number, u8(0))
	s.unless(s.JL, body)
}

func (s *strand) get(tensor int) value {
	x := s.zero()
	s.withRow(tensor, func(at mem) { s.VCVTPS2PD(at, x) })
	return x
}

func (s *strand) set(tensor int, x value) {
	var narrow value
	if s.wide() {
		narrow = s.YMM()
		s.VCVTPD2PS(x, narrow)
	} else {
		narrow = s.XMM()
		s.VCVTPD2PSY(x, narrow)
	}
	s.VANDPS(s.realLanes.Offset(s.first*floatSize), narrow, narrow)
	s.withRow(tensor, func(at mem) { s.VMOVUPS(narrow, at) })
}

func (s *strand) kept(field int) mem { return s.saved.Offset((field*lanes + s.first) * doubleSize) }

// earlier gives each step the x of some steps before it in the order of the run, or else filler.
func (s *strand) earlier(x, filler value, steps int) value {
	return s.shift(x, filler, 2*steps*s.direction)
}

// pass carries the last of x to the next vector, and returns what each step received.
func (s *strand) pass(carry int, x value) value {
	last := max(s.direction, 0) * (s.doubles() - 1)
	received := s.earlier(x, s.carries[carry], 1)
	s.carries[carry] = s.apply(s.VPERMPS, x, s.clone(s.table(fmt.Sprint("pair", last), s.width, func(i int) uint32 { return uint32(2*last + i%2) })))
	return received
}

// solve returns out = sum + gain × in, where in is the out of the step before.
func (s *strand) solve(carry int, sum, gain value) (in, out value) {
	for steps := 1; steps < s.doubles(); steps *= 2 {
		sum = s.plusTimes(sum, gain, s.earlier(sum, s.zero(), steps))
		gain = s.times(gain, s.earlier(gain, s.double(1, gain), steps))
	}
	out = s.plusTimes(sum, gain, s.carries[carry])
	return s.pass(carry, out), out
}

// precision returns p. A step takes Ω to (f²Ω + f²Λ)/(s²Ω + 1 + s²Λ), and such maps compose as 2×2
// matrices. While Λ ≥ 0 nothing cancels, and p needs no bound.
func (s *strand) precision(f, variance value) value {
	site, a, c := s.get(curvature), s.times(f, f), variance
	b, d := s.times(a, site), s.plusTimes(s.double(1, f), c, site)
	for steps := 1; steps < s.doubles(); steps *= 2 {
		column := func(top, bottom value, topFiller, bottomFiller float64) (value, value) {
			top, bottom = s.earlier(top, s.double(topFiller, f), steps), s.earlier(bottom, s.double(bottomFiller, f), steps)
			return s.plusTimes(s.times(a, top), b, bottom), s.plusTimes(s.times(c, top), d, bottom)
		}
		nextA, nextC := column(a, c, 1, 0)
		b, d = column(b, d, 0, 1)
		a, c = nextA, nextC
	}
	above, below := s.plusTimes(b, a, s.carries[carriedQuadratic]), s.plusTimes(d, c, s.carries[carriedQuadratic])

	// x − x is NaN if x overflowed.
	both, bad := s.plus(above, below), s.mask()
	s.VCMPPD(notAtLeast, s.minus(both, both), site, bad)
	if s.wide() {
		s.KORTESTB(bad, bad)
	} else {
		s.VTESTPD(bad, bad)
	}
	s.JNE(s.giveUp)
	return s.plus(site, s.pass(carriedQuadratic, s.over(above, below)))
}

func (e *emitter) eliminateStrands() {
	e.eachStrand("eliminateStrands", -1, []int{carriedQuadratic, carriedLinear}, func(s *strand) {
		f, sd := s.get(factor), s.get(scale)
		variance := e.times(sd, sd)
		p, one := s.precision(f, variance), e.double(1, f)
		k := e.over(one, e.plusTimes(one, variance, p))
		own := e.times(k, e.minusTimes(s.get(slope), p, s.get(offset)))
		linear, _ := s.solve(carriedLinear, e.times(f, own), e.times(f, k))
		e.VMOVUPD(p, s.kept(strandP))
		e.VMOVUPD(e.squareRoot(k), s.kept(strandRoot))
		e.VMOVUPD(e.plusTimes(own, k, linear), s.kept(strandA))
		s.set(shrinkage, k)
	})
}

func (e *emitter) colourStrands() {
	e.eachStrand("colourStrands", 1, []int{carriedHeld}, func(s *strand) {
		root, sd := e.clone(s.kept(strandRoot)), s.get(scale)
		gain, free := e.times(e.times(root, root), s.get(factor)), e.plusTimes(e.times(root, s.get(normal)), sd, s.kept(strandA))
		held, y := s.solve(carriedHeld, e.plusTimes(s.get(offset), sd, free), gain)
		e.VMOVUPD(y, s.kept(strandY))
		s.set(deviation, y)
		s.set(innovation, e.minusTimes(free, e.times(e.times(sd, s.kept(strandP)), gain), held))
	})
}

func (e *emitter) pullStrandNormals() {
	e.eachStrand("pullStrandNormals", -1, []int{carriedHeld}, func(s *strand) {
		root, sd, direct, own := e.clone(s.kept(strandRoot)), s.get(scale), s.get(byInnovation), s.get(byDeviation)
		gain := e.times(e.times(root, root), s.get(factor))
		held, _ := s.solve(carriedHeld, e.times(gain, e.minusTimes(own, e.times(sd, s.kept(strandP)), direct)), gain)
		byY := e.plus(held, own)
		e.VMOVUPD(byY, s.kept(strandByY))
		s.set(byNormal, e.times(root, e.plusTimes(direct, sd, byY)))
	})
}

func (e *emitter) pullStrandInputs() {
	e.eachStrand("pullStrandInputs", 1, []int{carriedQuadratic, carriedLinear, carriedHeld}, func(s *strand) {
		root, a := e.clone(s.kept(strandRoot)), s.kept(strandA)
		x := pulled{s: s.get(scale), k: e.times(root, root), p: s.kept(strandP), w: e.times(root, s.get(normal)), y: s.kept(strandY)}
		held, gain := s.pass(carriedHeld, e.clone(x.y)), e.times(x.k, s.get(factor))
		x.v, x.byY = e.minusTimes(a, e.times(gain, x.p), held), e.clone(s.kept(strandByY))
		x.byE = e.plusTimes(s.get(byInnovation), x.s, x.byY)
		x.byV = e.times(e.times(x.s, x.k), x.byE)
		ownScale, ownDiagonal, byM := e.ownScale(x), e.ownDiagonal(x), e.minusTimes(x.byY, x.byV, x.p)

		linear, nextLinear := s.solve(carriedLinear, x.byV, gain)
		s.set(bySlope, nextLinear)
		b := e.plusTimes(s.get(offset), e.times(x.s, x.s), a)
		quadratic, nextQuadratic := s.solve(carriedQuadratic, e.minusTimes(ownDiagonal, e.times(b, gain), linear), e.times(gain, gain))
		s.set(byCurvature, nextQuadratic)

		drag := e.times(gain, x.p)
		timesDrag := e.times(drag, quadratic)
		ahead := e.plusTimes(timesDrag, linear, a)
		s.set(byFactor, e.plusTimes(e.plus(timesDrag, ahead), byM, held))
		s.set(byOffset, e.minusTimes(byM, drag, linear))
		s.set(byScale, e.minusTimes(ownScale, e.times(e.plus(x.s, x.s), drag), ahead))
	})
}
