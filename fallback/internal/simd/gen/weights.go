package main

import (
	"math"

	"github.com/mmcloughlin/avo/reg"
)

// weightQuantum makes the sum of a vector of weights, each at most 1, fit an int32.
const weightQuantum = 0x1p-26

func (e *emitter) weigh() {
	e.function("weigh", "func(weights, cumulative, logWeights *float32, n int) (ok bool)")
	weights, cumulative, n := e.pointer("weights"), e.pointer("cumulative"), e.argument("n")
	peak := e.sanitise(mem{Base: e.integer(weights.Base)}, e.pointer("logWeights"), e.integer(n))
	ok := e.GP8()
	e.VUCOMISS(low128(e.inRegister(e.float(-infinity))), low128(peak))
	e.SETHI(ok)
	e.Store(ok, e.Return("ok"))

	total := e.zero()
	e.countDown(n, lanes, func() {
		xs := each(e.parts(), func(part int) value { return e.apply(e.VSUBPS, peak, e.clone(weights.Offset(part*e.size()))) })
		e.exp(xs)
		for part, x := range xs {
			e.VMOVUPS(x, weights.Offset(part*e.size()))
			e.runningSum(x, total)
			e.VMOVUPS(x, cumulative.Offset(part*e.size()))
		}
		e.advance(rowSize, weights, cumulative)
	})
	e.leave()
}

// sanitise copies log weights, with -Inf for NaN and padding and no +Inf, and returns their maximum.
func (e *emitter) sanitise(dst, src mem, n reg.Register) value {
	lowest, highest := e.inRegister(e.float(-infinity)), e.float(math.MaxFloat32)
	peak := e.clone(lowest)
	e.countDown(n, lanes, func() {
		left := e.spread(n)
		for part := range e.parts() {
			x, at := e.clone(lowest), part*e.size()
			clean := e.apply(e.VMINPS, highest, e.apply(e.VMAXPS, lowest, e.clone(src.Offset(at))))
			e.replace(e.exceeds(left, e.laneNumbers().Offset(at)), clean, x)
			e.VMOVUPS(x, dst.Offset(at))
			e.VMAXPS(x, peak, peak)
		}
		e.advance(rowSize, dst, src)
	})
	e.reduce(e.VMAXPS, peak)
	return peak
}

// runningSum replaces weights by total plus their prefix sums, and updates total. It adds integers:
// floats, grouped differently in each lane, could fall, or rise across a weight of 0.
func (e *emitter) runningSum(x, total value) {
	e.VMULPS(e.float(1/weightQuantum), x, x)
	e.VCVTPS2DQ(x, x)
	zero := e.zero()
	for by := 1; by < e.width; by *= 2 {
		e.VPADDD(e.shift(x, zero, by), x, x)
	}
	e.VCVTDQ2PS(x, x)
	e.VFMADD132PS(e.float(weightQuantum), total, x)
	e.VMOVUPS(e.spreadLane(x, e.width-1), total)
}

// search finds the first running sum above each of a row of targets.
type search struct {
	*emitter
	cumulative mem
	n          reg.Register
	last       value // n-1 in every lane
}

func (e *emitter) resample() {
	e.function("resample", "func(parents *int32, weights, cumulative, uniforms *float32, n int, killing bool)")
	s := search{emitter: e, cumulative: e.pointer("cumulative"), n: e.argument("n")}
	last := e.integer(s.n)
	e.DECQ(last)
	s.last = e.spread(last)
	small := func(limit int, find func([]value) []value) {
		e.CMPQ(s.n, i32(limit))
		e.unless(e.JG, func() { s.drawParents(find) })
	}
	if e.wide() {
		small(lanes, s.inOneRow)
		small(2*lanes, s.inTwoRows)
		small(4*lanes, s.inFourRows)
	} else {
		small(4*lanes, s.byCounting)
	}
	s.drawParents(s.inMemory)
}

func (s search) drawParents(find func(targets []value) []value) {
	parents, weights, uniforms := s.pointer("parents"), s.pointer("weights"), s.pointer("uniforms")
	total := s.broadcast(s.cumulative.Idx(s.n, floatSize).Offset(-floatSize))
	slots := each(s.parts(), func(part int) value { return s.clone(s.laneNumbers().Offset(part * s.size())) })
	count := s.spread(s.n)
	s.countDown(s.integer(s.n), lanes, func() {
		found := find(each(s.parts(), func(part int) value {
			return s.apply(s.VMULPS, uniforms.Offset(rowSize+part*s.size()), total)
		}))
		s.CMPB(s.address("killing"), u8(0))
		s.unless(s.JE, func() {
			for part, x := range found {
				s.replace(s.compare(uniforms.Offset(part*s.size()), less, weights.Offset(part*s.size())), slots[part], x)
			}
		})
		for part, x := range found {
			s.keep(s.exceeds(count, slots[part]), x, x)
			s.VMOVUPS(x, parents.Offset(part*s.size()))
			s.VPADDD(s.bits(lanes), slots[part], slots[part])
		}
		s.advance(rowSize, parents, weights)
		s.advance(quadSize, uniforms)
	})
	s.leave()
}

func (s search) inOneRow(targets []value) []value {
	return s.bisect(targets[0], lanes, func(index value) value { return s.apply(s.VPERMPS, s.cumulative, index) })
}

func (s search) inTwoRows(targets []value) []value {
	return s.bisect(targets[0], 2*lanes, s.lookUpPair)
}

func (s search) inFourRows(targets []value) []value {
	// With three rows, the third stands in for the fourth.
	fourth := s.integer(s.n)
	s.DECQ(fourth)
	s.ANDQ(i32(-lanes), fourth)
	return s.bisect(targets[0], 4*lanes, func(index value) value {
		x, upper := s.lookUpPair(index), s.clone(s.cumulative.Offset(2*rowSize))
		s.VPERMT2PS(s.cumulative.Idx(fourth, floatSize), index, upper)
		s.replace(s.exceeds(index, s.bits(2*lanes-1)), upper, x)
		return x
	})
}

func (s search) lookUpPair(index value) value {
	x := s.clone(s.cumulative)
	s.VPERMT2PS(s.cumulative.Offset(rowSize), index, x)
	return x
}

func (s search) bisect(target value, span int, lookUp func(index value) value) []value {
	position := s.zero()
	for stride := span / 2; stride > 0; stride /= 2 {
		s.probe(position, target, s.bits(uint32(stride-1)), lookUp)
	}
	return []value{position}
}

// probe moves position beyond position+reach if the sum there is at most the target. The last sum
// exceeds every target, so it stands in for all later ones.
func (s search) probe(position, target, reach value, lookUp func(index value) value) {
	index := s.apply(s.VPMINSD, s.last, s.apply(s.VPADDD, reach, position))
	beyond := s.apply(s.VPADDD, s.bits(1), index)
	s.replace(s.compare(lookUp(index), atMost, target), beyond, position)
}

func (s search) inMemory(targets []value) []value {
	positions := each(len(targets), func(int) value { return s.zero() })
	levels := s.integer(s.n)
	s.DECQ(levels)
	s.BSRQ(levels, levels)
	stride := s.apply(s.VPSLLVD, s.spread(levels), s.inRegister(s.bits(1)))
	s.INCQ(levels)
	s.countDown(levels, 1, func() {
		reach := s.apply(s.VPSUBD, s.bits(1), stride)
		for i, target := range targets {
			s.probe(positions[i], target, reach, func(index value) value { return s.gather(s.cumulative, index) })
		}
		s.VPSRLD(u8(1), stride, stride)
	})
	return positions
}

// byCounting counts the sums that are at most the target. A true comparison is -1.
func (s search) byCounting(targets []value) []value {
	counts := each(len(targets), func(int) value { return s.zero() })
	left := s.integer(s.n)
	s.countDown(left, 1, func() {
		sum := s.broadcast(s.cumulative.Idx(left, floatSize).Offset(-floatSize))
		for i, target := range targets {
			s.VPSUBD(s.compare(sum, atMost, target), counts[i], counts[i])
		}
	})
	return counts
}

// firstAbove finds the first of at most 64 sums that exceeds a target, or else the last.
func (e *emitter) firstAbove() {
	e.function("firstAbove", "func(cumulative *float32, n int, target float32) (index int)")
	cumulative, last, target := e.pointer("cumulative"), e.argument("n"), e.broadcast(e.address("target"))
	e.DECQ(last)
	at, above, some := e.integer(last), e.GP64(), e.GP64()
	e.ANDQ(i32(-e.width), at)
	e.INCQ(at)
	e.XORL(above.As32(), above.As32())
	e.countDown(at, e.width, func() {
		mask := e.compare(target, less, cumulative.Idx(at, floatSize).Offset(-floatSize))
		if e.wide() {
			e.KMOVW(mask, some.As32())
		} else {
			e.VMOVMSKPS(mask, some.As32())
		}
		e.SHLQ(u8(e.width), above)
		e.ORQ(some, above)
	})
	e.BTSQ(last, above)
	e.BSFQ(above, above)
	e.Store(above, e.Return("index"))
	e.leave()
}
